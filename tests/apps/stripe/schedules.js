// Subscription schedules.
'use strict';

const { assert, stripe, has, refused, price, flow } = require('./shop');
const { HOUR, DAY, START, MAY, JUNE, at, VISA } = require('./shop');

const JULY = at('2030-07-01T00:00');
const schedules = stripe.subscriptionSchedules;

const phase = async (amount, more = {}) => ({
  items: [{ price: (await price(amount)).id }],
  duration: { interval: 'month' },
  ...more,
});
const totals = async (shop) => (await shop.invoices()).map((invoice) => invoice.total);

flow('a schedule starts later, steps up, and releases', VISA, async (shop) => {
  const { id, status } = await schedules.create({
    customer: shop.customer,
    start_date: MAY,
    phases: [await phase(1000), await phase(2000)],
  });
  assert.equal(status, 'not_started');
  await shop.advance(MAY);
  shop.id = (await schedules.retrieve(id)).subscription;
  has(await shop.subscription(), { schedule: id, 'latest_invoice.status': 'draft' });
  await shop.advance(JUNE);
  has(await schedules.retrieve(id), { current_phase: { start_date: JUNE, end_date: JULY } });
  await shop.advance(JULY + HOUR);
  has(await schedules.retrieve(id), { status: 'released', released_subscription: shop.id });
  has(await shop.subscription(), { status: 'active', schedule: null });
  assert.deepEqual(await totals(shop), [1000, 2000, 2000]);
});

flow('a trial and one instalment end by canceling', VISA, async (shop) => {
  const { id, subscription } = await schedules.create({
    customer: shop.customer,
    start_date: 'now',
    end_behavior: 'cancel',
    phases: [await phase(1000, { trial: true }), await phase(1000)],
  });
  shop.id = subscription;
  await shop.advance(MAY);
  has(await shop.subscription(), { status: 'active', cancel_at: JUNE });
  await shop.advance(JULY);
  has(await schedules.retrieve(id), { status: 'completed', completed_at: JUNE });
  has(await shop.subscription(), { status: 'canceled', ended_at: JUNE });
  assert.deepEqual(await totals(shop), [0, 1000]);
});

flow('a change of plan waits for the end of the period', VISA, async (shop) => {
  await shop.subscribe();
  await shop.advance(START + 10 * DAY);
  const { id, phases } = await schedules.create({ from_subscription: shop.id });
  const current = { items: [{ price: phases[0].items[0].price }], start_date: START, end_date: MAY };
  const yearly = { items: [{ price: (await price(9000, { recurring: { interval: 'year' } })).id }] };
  await refused(schedules.update(id, { phases: [{ ...current, start_date: START + 1 }, yearly] }), {
    param: 'phases',
  });
  await stripe.prices.update(current.items[0].price, { active: false });
  await schedules.update(id, { phases: [current, yearly] });
  has(await stripe.invoices.createPreview({ subscription: shop.id }), { total: 9000 });
  await shop.advance(MAY);
  has(await shop.subscription(), {
    'items.data.0.current_period_end': at('2031-05-01T00:00'),
    'latest_invoice.billing_reason': 'subscription_cycle',
  });
  assert.deepEqual(await totals(shop), [3000, 9000]);
});

flow('a phase that begins within a period is prorated', VISA, async (shop) => {
  const first = await phase(3000, { duration: undefined, end_date: START + 15 * DAY });
  const phases = [first, await phase(6000)];
  shop.id = (await schedules.create({ customer: shop.customer, start_date: 'now', phases }))
    .subscription;
  await shop.advance(MAY);
  assert.deepEqual(await shop.lines(), [-1500, 3000, 6000]);
});

for (const [action, status] of [
  ['release', 'active'],
  ['cancel', 'canceled'],
]) {
  flow(`after ${action}, the subscription is ${status}`, VISA, async (shop) => {
    await shop.subscribe();
    const { id } = await schedules.create({ from_subscription: shop.id });
    await schedules[action](id);
    has(await shop.subscription(), { status });
    await refused(schedules[action](id), { statusCode: 400 });
  });
}
