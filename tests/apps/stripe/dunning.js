// Payments that fail: the first one, and renewals.
'use strict';

const { assert, stripe, control, has, refused, events, flow } = require('./shop');
const { HOUR, DAY, START, MAY, JUNE, VISA, FAILING } = require('./shop');

const DUE = MAY + HOUR;

async function failRenewal(shop) {
  await shop.subscribe();
  await shop.useCard(FAILING);
  await shop.advance(DUE);
  return (await shop.subscription()).latest_invoice.id;
}

flow('a renewal is retried, and then the subscription is canceled', VISA, async (shop) => {
  await failRenewal(shop);
  has(await shop.subscription(), {
    status: 'past_due',
    'latest_invoice.status': 'open',
    'latest_invoice.amount_remaining': 3000,
  });
  has(await stripe.customers.retrieve(shop.customer), { delinquent: true });

  await shop.advance(DUE + 15 * DAY - 1);
  has(await shop.subscription(), { status: 'past_due' });
  await shop.advance(JUNE + DAY);
  has(await shop.subscription(), {
    status: 'canceled',
    ended_at: DUE + 15 * DAY,
    'cancellation_details.reason': 'payment_failed',
    'latest_invoice.auto_advance': false,
  });
  const attempts = (await events('invoice.payment_failed')).map(({ data: { object } }) => [
    object.attempt_count,
    object.next_payment_attempt,
  ]);
  assert.deepEqual(attempts, [
    [1, DUE + 3 * DAY],
    [2, DUE + 8 * DAY],
    [3, DUE + 15 * DAY],
    [4, null],
  ]);
  assert.equal((await shop.invoices()).length, 2);
});

flow('an unpaid subscription keeps its invoices as drafts until it is paid', VISA, async (shop) => {
  await control('settings', { 'retry_days[]': 1, after_retries: 'unpaid' });
  const failed = await failRenewal(shop);
  await shop.advance(DUE + DAY);
  has(await shop.subscription(), { status: 'unpaid' });
  await shop.advance(JUNE + DAY);
  has(await shop.subscription(), { 'latest_invoice.status': 'draft' });

  await shop.useCard(VISA);
  await stripe.invoices.pay(failed);
  has(await shop.subscription(), { status: 'active' });
});

flow('with no retries, the first failure is the last', VISA, async (shop) => {
  await control('settings', { retry_days: '' });
  await failRenewal(shop);
  has(await shop.subscription(), { status: 'canceled', ended_at: DUE });
});

flow('the next retry takes a new card', VISA, async (shop) => {
  await failRenewal(shop);
  await shop.useCard(VISA);
  await shop.advance(DUE + 4 * DAY);
  has(await shop.subscription(), {
    status: 'active',
    'latest_invoice.attempt_count': 2,
    'latest_invoice.status_transitions.paid_at': DUE + 3 * DAY,
    'items.data.0.current_period_end': JUNE,
  });
  has(await stripe.customers.retrieve(shop.customer), { delinquent: false });
});

flow('paying by hand leaves the retries as they were', VISA, async (shop) => {
  const invoice = await failRenewal(shop);
  await refused(stripe.invoices.pay(invoice), { statusCode: 402, code: 'card_declined' });
  has(await stripe.invoices.retrieve(invoice), {
    attempt_count: 1,
    next_payment_attempt: DUE + 3 * DAY,
  });
  assert.equal((await events('invoice.payment_failed')).length, 2);

  const card = await stripe.paymentMethods.attach(VISA, { customer: shop.customer });
  has(await stripe.invoices.pay(invoice, { payment_method: card.id }), { amount_paid: 3000 });
  has(await shop.subscription(), { status: 'active', 'latest_invoice.next_payment_attempt': null });
});

for (const close of ['voidInvoice', 'markUncollectible']) {
  flow(`${close} ends the retries`, VISA, async (shop) => {
    await stripe.invoices[close](await failRenewal(shop));
    await shop.advance(JUNE - 1);
    has(await shop.subscription(), { status: 'active', 'latest_invoice.attempt_count': 1 });
  });
}

flow('an incomplete subscription expires after 23 hours', VISA, async (shop) => {
  has(await shop.subscribe({ payment_behavior: 'default_incomplete' }), { status: 'incomplete' });
  await refused(shop.update({ cancel_at_period_end: true }), { param: 'cancel_at_period_end' });
  await shop.advance(START + 23 * HOUR - 1);
  has(await shop.subscription(), { status: 'incomplete', 'latest_invoice.attempted': false });
  await shop.advance(START + 23 * HOUR);
  has(await shop.subscription(), { status: 'incomplete_expired', 'latest_invoice.status': 'void' });
  has(await stripe.subscriptions.list({ customer: shop.customer, status: 'ended' }), {
    'data.length': 1,
  });
});

flow('paying its first invoice makes it active, and can save the card', null, async (shop) => {
  const { latest_invoice: first } = await shop.subscribe({
    expand: ['latest_invoice.confirmation_secret'],
    payment_behavior: 'default_incomplete',
    payment_settings: { save_default_payment_method: 'on_subscription' },
  });
  assert.match(first.confirmation_secret.client_secret, /^pi_.*_secret_/);
  await refused(stripe.invoices.pay(first.id), { code: 'resource_missing' });
  const card = await stripe.paymentMethods.attach(VISA, { customer: shop.customer });
  await stripe.invoices.pay(first.id, { payment_method: card.id });
  await shop.advance(DUE);
  has(await shop.subscription(), { status: 'active', default_payment_method: card.id });
});

flow('error_if_incomplete leaves nothing behind', FAILING, async (shop) => {
  await refused(shop.subscribe({ payment_behavior: 'error_if_incomplete' }), { statusCode: 402 });
  assert.deepEqual([...(await shop.invoices()), ...(await events('customer.subscription.*'))], []);
  has(await shop.subscribe(), { id: 'sub_fake_00001', status: 'incomplete' });
  has(await shop.subscription(), { 'latest_invoice.next_payment_attempt': null });
});

flow('an invoice that is sent falls due', null, async (shop) => {
  await shop.subscribe({ collection_method: 'send_invoice', days_until_due: 10 });
  await shop.advance(START + 10 * DAY - 1);
  has(await shop.subscription(), { status: 'active', 'latest_invoice.status': 'open' });
  await shop.advance(START + 10 * DAY);
  const late = await shop.subscription();
  has(late, { status: 'past_due' });
  await stripe.invoices.pay(late.latest_invoice.id, { paid_out_of_band: true });
  has(await shop.subscription(), { status: 'active' });
});
