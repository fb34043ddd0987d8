// Payment methods and setup intents.
'use strict';

const { assert, stripe, control, has, refused, events, flow } = require('./shop');
const { HOUR, MAY, VISA, FAILING } = require('./shop');

flow('a card is created, attached, made the default and detached', null, async (shop) => {
  const { customer } = shop;
  const card = await stripe.paymentMethods.create({
    type: 'card',
    card: { number: '5555555555554444', exp_month: 8, exp_year: 2099, cvc: '123' },
  });
  has(card, { customer: null, 'card.brand': 'mastercard', 'card.last4': '4444' });
  const settings = { invoice_settings: { default_payment_method: card.id } };
  await refused(stripe.customers.update(customer, settings), { code: 'resource_missing' });

  await shop.useCard(card.id);
  has(await stripe.customers.listPaymentMethods(customer), { 'data.0.id': card.id });
  const expand = ['invoice_settings.default_payment_method'];
  has(await stripe.customers.retrieve(customer, { expand }), {
    'invoice_settings.default_payment_method.card.exp_year': 2099,
  });

  has(await stripe.paymentMethods.detach(card.id), { customer: null });
  has(await stripe.customers.retrieve(customer), { [expand[0]]: null });
  has(await stripe.paymentMethods.list({ customer, type: 'card' }), { data: [] });
  await refused(stripe.paymentMethods.attach(card.id, { customer }), { statusCode: 400 });
});

flow('a new customer takes a test card as its default', null, async (shop) => {
  const customer = await stripe.customers.create({
    payment_method: VISA,
    invoice_settings: { default_payment_method: VISA },
  });
  has(await stripe.paymentMethods.retrieve(customer.invoice_settings.default_payment_method), {
    customer: customer.id,
  });
  await stripe.customers.update(shop.customer, { source: 'tok_chargeCustomerFail' });
  has(await shop.subscribe(), { status: 'incomplete' });
});

flow('a card that its issuer declines cannot be attached', null, async ({ customer }) => {
  await refused(
    stripe.paymentMethods.attach('pm_card_visa_chargeDeclinedInsufficientFunds', { customer }),
    { type: 'StripeCardError', code: 'card_declined', decline_code: 'insufficient_funds' },
  );
  await refused(stripe.paymentMethods.attach('pm_card_nope', { customer }), { statusCode: 404 });
});

flow("the subscription's card comes before the customer's", FAILING, async (shop) => {
  const card = await stripe.paymentMethods.attach(VISA, { customer: shop.customer });
  has(await shop.subscribe({ default_payment_method: card.id }), { status: 'active' });
  await stripe.paymentMethods.detach(card.id);
  await shop.advance(MAY + HOUR);
  has(await shop.subscription(), { status: 'past_due', default_payment_method: null });
});

flow('a card that is attached but no default pays nothing', null, async (shop) => {
  await stripe.paymentMethods.attach(VISA, { customer: shop.customer });
  await refused(shop.subscribe(), { statusCode: 400, code: 'resource_missing' });
});

flow('a card is assumed only until the setting says otherwise', null, async (shop) => {
  has(await shop.subscribe(), { status: 'active' });
  await control('settings', { assume_card: false });
  await refused(shop.subscribe(), { code: 'resource_missing' });
});

flow('a card that needs its owner leaves the invoice open', null, async (shop) => {
  await shop.useCard('pm_card_authenticationRequired');
  has(await shop.subscribe(), { status: 'incomplete' });
  assert.equal((await events('invoice.payment_action_required')).length, 1);
});

flow('a setup intent fails, and then saves a card', null, async ({ customer }) => {
  const { id, status } = await stripe.setupIntents.create({ customer });
  assert.equal(status, 'requires_payment_method');
  await refused(stripe.setupIntents.confirm(id, { payment_method: 'pm_card_chargeDeclined' }), {
    statusCode: 402,
  });
  has(await stripe.setupIntents.retrieve(id), { status, 'last_setup_error.code': 'card_declined' });
  has(await stripe.setupIntents.confirm(id, { payment_method: VISA, expand: ['payment_method'] }), {
    status: 'succeeded',
    'payment_method.customer': customer,
  });
  await refused(stripe.setupIntents.cancel(id), { statusCode: 400 });
  assert.deepEqual(
    (await events('setup_intent.*')).map((event) => event.type),
    ['setup_intent.created', 'setup_intent.setup_failed', 'setup_intent.succeeded'],
  );
});
