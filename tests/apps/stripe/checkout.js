// Checkout sessions. The fake's own clock starts at START.
'use strict';

const { assert, stripe, control, has, refused, price, events, flow } = require('./shop');
const { HOUR, DAY, START, MAY, FAILING } = require('./shop');

const open = async (more = {}) =>
  stripe.checkout.sessions.create({
    mode: 'subscription',
    success_url: 'http://127.0.0.1/thanks',
    line_items: [{ price: (await price(3000)).id, quantity: 2 }],
    ...more,
  });
const complete = (session, form) => control(`checkout/sessions/${session.id}/complete`, form);

flow('completing one subscribes its customer, who then renews', null, async (shop) => {
  const session = await open({
    customer: shop.customer,
    client_reference_id: 'user 7',
    subscription_data: { metadata: { team: 'a' } },
  });
  has(session, { status: 'open', payment_status: 'unpaid', amount_total: 6000 });
  has(await stripe.checkout.sessions.listLineItems(session.id), { 'data.0.quantity': 2 });

  shop.id = (await complete(session)).subscription;
  has((await events('checkout.session.completed'))[0].data.object, {
    status: 'complete',
    payment_status: 'paid',
    client_reference_id: 'user 7',
    subscription: shop.id,
    line_items: undefined,
  });
  const expand = ['line_items.data.price.product', 'subscription'];
  has(await stripe.checkout.sessions.retrieve(session.id, { expand }), {
    'line_items.data.0.price.product.name': 'Tea',
    'subscription.metadata.team': 'a',
  });
  await shop.advance(MAY + HOUR);
  has(await shop.subscription(), { status: 'active', 'latest_invoice.amount_paid': 6000 });
  has(await complete(session), { http: 400 });
});

flow('a decline leaves it open, and makes no customer', null, async () => {
  const session = await open({ customer_email: 'a@example.com' });
  has(await complete(session, { payment_method: FAILING }), { http: 402 });
  has(await stripe.customers.list(), { data: [] });
  has(await complete(session), { http: 200, 'customer_details.email': 'a@example.com' });
  has(await stripe.customers.list(), { 'data.0.email': 'a@example.com' });
});

flow('a one-time price is charged once, even on a trial', null, async (shop) => {
  const session = await open({
    customer: shop.customer,
    subscription_data: { trial_period_days: 7 },
    line_items: [
      { price: (await price(500, { recurring: undefined })).id, quantity: 1 },
      {
        quantity: 1,
        price_data: {
          currency: 'usd',
          unit_amount: 900,
          recurring: { interval: 'month' },
          product_data: { name: 'Coffee' },
        },
      },
    ],
  });
  has(session, { amount_total: 500 });
  shop.id = (await complete(session)).subscription;
  assert.deepEqual(await shop.lines(), [500, 0]);
  await shop.advance(START + 7 * DAY);
  assert.deepEqual(await shop.lines(), [900]);
});

flow('a trial may ask for no card', null, async (shop) => {
  const session = await open({
    customer: shop.customer,
    payment_method_collection: 'if_required',
    subscription_data: { trial_period_days: 7 },
  });
  const done = await complete(session);
  has(done, { payment_status: 'no_payment_required' });
  shop.id = done.subscription;
  await shop.advance(START + 8 * DAY);
  has(await shop.subscription(), { status: 'past_due' });
});

flow('one expires after a day, or on request', null, async () => {
  const [first, second] = [await open(), await open()];
  has(await stripe.checkout.sessions.expire(first.id), { status: 'expired', url: null });
  await control('clock/advance', { by: '1d' });
  has(await stripe.checkout.sessions.retrieve(second.id), { status: 'expired' });
  await refused(open({ mode: 'payment' }), { param: 'mode' });
});
