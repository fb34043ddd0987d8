// The ends of trials and of subscriptions, and pauses.
'use strict';

const { assert, stripe, has, refused, events, flow } = require('./shop');
const { HOUR, DAY, START, MAY, JUNE, VISA } = require('./shop');

const WEEK_ON = START + 7 * DAY;

const trial = (shop, behavior) =>
  shop.subscribe({
    trial_period_days: 7,
    trial_settings: { end_behavior: { missing_payment_method: behavior } },
  });

for (const [behavior, status, invoices] of [
  ['cancel', 'canceled', 1],
  ['pause', 'paused', 1],
  ['create_invoice', 'past_due', 2],
]) {
  flow(`a trial with no card and ${behavior} ends as ${status}`, null, async (shop) => {
    await trial(shop, behavior);
    await shop.advance(WEEK_ON + HOUR);
    has(await shop.subscription(), { status });
    assert.equal((await shop.invoices()).length, invoices);
  });
}

flow('a card from the pending setup intent converts the trial', null, async (shop) => {
  const { pending_setup_intent: intent } = await trial(shop, 'cancel');
  await stripe.setupIntents.confirm(intent, { payment_method: VISA });
  await shop.advance(WEEK_ON + HOUR);
  has(await shop.subscription(), {
    status: 'active',
    pending_setup_intent: null,
    'latest_invoice.amount_paid': 3000,
  });
});

flow('a paused subscription is resumed', null, async (shop) => {
  await trial(shop, 'pause');
  await shop.advance(MAY);
  await shop.useCard(VISA);
  has(await stripe.subscriptions.resume(shop.id), {
    status: 'active',
    'items.data.0.current_period_end': JUNE,
  });
  has(await events('customer.subscription.paused'), { length: 1 });
  has(await events('customer.subscription.resumed'), { length: 1 });
});

flow('a trial is extended, and ended early', VISA, async (shop) => {
  await trial(shop, 'cancel');
  has(await shop.update({ trial_end: MAY }), { trial_start: START, billing_cycle_anchor: MAY });
  await shop.advance(WEEK_ON);
  has(await shop.update({ trial_end: 'now' }), {
    status: 'active',
    trial_end: WEEK_ON,
    'items.data.0.current_period_start': WEEK_ON,
    'latest_invoice.amount_paid': 3000,
  });
});

flow('canceling at the end of the period keeps the date of the request', VISA, async (shop) => {
  await shop.subscribe();
  await shop.update({ cancel_at_period_end: true });
  has(await shop.update({ cancel_at_period_end: false }), { cancel_at: null, canceled_at: null });
  await shop.advance(WEEK_ON);
  const dates = { cancel_at: MAY, canceled_at: WEEK_ON, cancel_at_period_end: true };
  has(await shop.update({ cancel_at_period_end: true }), { ...dates, ended_at: null });
  await shop.advance(JUNE);
  has(await shop.subscription(), { ...dates, status: 'canceled', ended_at: MAY });
  await refused(shop.update({ cancel_at_period_end: false }), { statusCode: 400 });
});

flow('cancel_at in this period credits the rest of it', VISA, async (shop) => {
  await shop.subscribe();
  has(await shop.update({ cancel_at: START + 10 * DAY }), {
    'items.data.0.current_period_end': START + 10 * DAY,
  });
  await shop.advance(MAY);
  has(await shop.subscription(), { status: 'canceled', ended_at: START + 10 * DAY });
  has(await stripe.customers.retrieve(shop.customer), { balance: -2000 });
});

flow('cancel_at in a later period shortens that one', VISA, async (shop) => {
  await shop.subscribe({ cancel_at: MAY + 10 * DAY }, 3100);
  await shop.advance(JUNE);
  has(await shop.subscription(), { ended_at: MAY + 10 * DAY, 'latest_invoice.amount_paid': 1000 });
});

flow('canceling now can credit the unused time', VISA, async (shop) => {
  await shop.subscribe();
  await shop.advance(START + 20 * DAY);
  has(await stripe.subscriptions.cancel(shop.id, { prorate: true, invoice_now: true }), {
    canceled_at: START + 20 * DAY,
    'cancellation_details.reason': 'cancellation_requested',
  });
  assert.deepEqual(await shop.lines(), [-1000]);
});

for (const [behavior, status] of [
  ['void', 'void'],
  ['keep_as_draft', 'draft'],
  ['mark_uncollectible', 'uncollectible'],
]) {
  flow(`while collection is paused with ${behavior}, invoices are ${status}`, VISA, async (shop) => {
    await shop.subscribe();
    await shop.update({ pause_collection: { behavior, resumes_at: MAY + DAY } });
    await shop.advance(MAY + HOUR);
    await shop.advance(JUNE + HOUR);
    has(await shop.subscription(), { status: 'active', pause_collection: null });
    assert.deepEqual(
      (await shop.invoices()).map((invoice) => invoice.status),
      ['paid', status, 'paid'],
    );
  });
}
