// Changes in the middle of a period, and their prorations.
'use strict';

const { assert, stripe, has, refused, price, events, flow } = require('./shop');
const { HOUR, DAY, START, MAY, JUNE, at, VISA, FAILING } = require('./shop');

const HALFWAY = START + 15 * DAY;

async function halfway(shop, more, amount) {
  await shop.subscribe(more, amount);
  await shop.advance(HALFWAY);
}

const switchTo = async (shop, amount, more = {}) =>
  shop.update({ items: [{ id: shop.item, price: (await price(amount)).id }], ...more });

flow('an upgrade is prorated on the next invoice', VISA, async (shop) => {
  await halfway(shop, {}, 10000);
  await switchTo(shop, 20000);
  has((await events('customer.subscription.updated'))[0].data, {
    'previous_attributes.items.data.0.price.unit_amount': 10000,
    'previous_attributes.status': undefined,
  });
  await shop.advance(MAY + HOUR);
  assert.deepEqual(await shop.lines(), [-5000, 10000, 20000]);
  has((await shop.subscription()).latest_invoice, {
    amount_paid: 25000,
    'lines.data.0.description': 'Unused time on Tea after 16 Apr 2030',
    'lines.data.0.period': { start: HALFWAY, end: MAY },
    'lines.data.0.parent.subscription_item_details.proration': true,
  });
});

flow('a quantity is prorated to the second', VISA, async (shop) => {
  await shop.subscribe({}, 30 * DAY);
  await shop.advance(MAY - 7);
  await stripe.subscriptionItems.update(shop.item, {
    quantity: 3,
    proration_behavior: 'always_invoice',
  });
  assert.deepEqual(await shop.lines(), [-7, 21]);
});

flow('items are added and deleted', VISA, async (shop) => {
  await halfway(shop);
  const added = await stripe.subscriptionItems.create({
    subscription: shop.id,
    price: (await price(1000)).id,
  });
  await stripe.subscriptionItems.del(shop.item);
  await refused(stripe.subscriptionItems.del(added.id), { statusCode: 400 });
  has(await stripe.subscriptionItems.list({ subscription: shop.id }), { 'data.length': 1 });
  await shop.advance(MAY);
  assert.deepEqual(await shop.lines(), [500, -1500, 1000]);
});

flow("a downgrade's credit goes to the customer's balance", VISA, async (shop) => {
  await halfway(shop);
  has(await switchTo(shop, 600, { proration_behavior: 'always_invoice' }), {
    'latest_invoice.total': -1200,
    'latest_invoice.status': 'paid',
  });
  await shop.advance(MAY + HOUR);
  has((await shop.subscription()).latest_invoice, {
    starting_balance: -1200,
    amount_due: 0,
    ending_balance: -600,
  });
  has(await stripe.customers.retrieve(shop.customer), { balance: -600 });
});

for (const [type, credit] of [
  ['classic', -3000],
  ['flexible', -1500],
]) {
  flow(`after a change with no proration, ${type} mode credits ${credit}`, VISA, async (shop) => {
    await halfway(shop, { billing_mode: { type } });
    await switchTo(shop, 6000, { proration_behavior: 'none' });
    await switchTo(shop, 1000, { proration_behavior: 'always_invoice' });
    assert.deepEqual(await shop.lines(), [credit, 500]);
  });
}

flow('another interval starts a new period at once', VISA, async (shop) => {
  await halfway(shop);
  const yearly = await price(30000, { recurring: { interval: 'year' } });
  const items = [{ id: shop.item, price: yearly.id }];
  await refused(shop.update({ items, billing_cycle_anchor: { type: 'unchanged' } }), {
    param: 'billing_cycle_anchor',
  });
  has(await shop.update({ items }), {
    billing_cycle_anchor: HALFWAY,
    'items.data.0.current_period_end': at('2031-04-16T00:00'),
    'latest_invoice.billing_reason': 'subscription_update',
    'latest_invoice.amount_paid': 28500,
  });
});

for (const [anchor, lines] of [
  [undefined, [0, 3000]],
  [{ type: 'unchanged' }, [0, 1500]],
]) {
  flow(`from free to paid, with the anchor ${anchor?.type ?? 'left out'}`, VISA, async (shop) => {
    await halfway(shop, { billing_mode: { type: 'classic' } }, 0);
    const change = { billing_cycle_anchor: anchor, proration_behavior: 'always_invoice' };
    await switchTo(shop, 3000, change);
    assert.deepEqual(await shop.lines(), lines);
  });
}

flow('the billing date is set ahead, and reset', VISA, async (shop) => {
  await shop.subscribe({ billing_cycle_anchor: START + 10 * DAY }, 3100);
  assert.deepEqual(await shop.lines(), [1000]);
  await shop.advance(HALFWAY);
  await shop.update({ billing_cycle_anchor: { type: 'now' } });
  assert.deepEqual(await shop.lines(), [-2583, 3100]);
});

flow('an upgrade that cannot be paid is undone, or falls past due', VISA, async (shop) => {
  await halfway(shop);
  await shop.useCard(FAILING);
  const upgrade = { items: [{ id: shop.item, quantity: 2 }], proration_behavior: 'always_invoice' };
  const before = await shop.subscription();
  await refused(shop.update({ ...upgrade, payment_behavior: 'error_if_incomplete' }), {
    statusCode: 402,
  });
  assert.deepEqual(await shop.subscription(), before);
  has(await shop.update(upgrade), { status: 'past_due', 'latest_invoice.amount_due': 1500 });
});

flow('a preview changes nothing, and is what is then billed', VISA, async (shop) => {
  await halfway(shop);
  const change = { items: [{ id: shop.item, quantity: 2 }], proration_date: HALFWAY };
  const before = [await shop.subscription(), await events('*'), await shop.invoices()];
  const preview = await stripe.invoices.createPreview({
    subscription: shop.id,
    subscription_details: change,
  });
  has(preview, { billing_reason: 'upcoming', total: 7500, period_end: MAY });
  assert.deepEqual([await shop.subscription(), await events('*'), await shop.invoices()], before);

  await shop.advance(HALFWAY + DAY);
  await shop.update(change);
  await shop.advance(MAY);
  has(await shop.subscription(), { 'latest_invoice.total': 7500 });
});

flow('invoice.upcoming comes a week ahead, unless it is ending', VISA, async (shop) => {
  await shop.subscribe();
  await shop.advance(MAY - 7 * DAY - 1);
  assert.deepEqual(await events('invoice.upcoming'), []);
  await shop.advance(MAY + DAY);
  await shop.update({ cancel_at_period_end: true });
  await refused(stripe.invoices.createPreview({ subscription: shop.id }), {
    code: 'invoice_upcoming_none',
  });
  await shop.advance(JUNE);
  has(await events('invoice.upcoming'), { length: 1, '0.data.object.amount_due': 3000 });
});
