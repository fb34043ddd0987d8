// Invoices and invoice items, and the reads that billing code begins with.
'use strict';

const { assert, stripe, all, has, refused, price, events, flow } = require('./shop');
const { HOUR, START, MAY, VISA } = require('./shop');

flow('a renewal is finalised early, and paid at its usual time', VISA, async (shop) => {
  await shop.subscribe();
  await shop.advance(MAY);
  const { latest_invoice: draft } = await shop.subscription();
  has(draft, { number: null, automatically_finalizes_at: MAY + HOUR, period_start: START });
  await refused(stripe.invoices.voidInvoice(draft.id), { statusCode: 400 });
  await stripe.invoiceItems.create({ customer: shop.customer, invoice: draft.id, amount: 250 });
  has(await stripe.invoices.finalizeInvoice(draft.id), {
    status: 'open',
    number: 'FAKE00001-0002',
    amount_due: 3250,
  });
  await shop.advance(MAY + HOUR);
  has(await stripe.invoices.retrieve(draft.id), { status: 'paid', amount_remaining: 0 });
  await refused(stripe.invoices.pay(draft.id), { statusCode: 400 });
});

flow('pending items go on the next invoice, once', VISA, async (shop) => {
  const { customer } = shop;
  await shop.subscribe();
  const mug = await price(400, { recurring: undefined });
  await stripe.invoiceItems.create({ customer, pricing: { price: mug.id }, quantity: 2 });
  await stripe.invoiceItems.del((await stripe.invoiceItems.create({ customer, amount: 1 })).id);
  has(await stripe.invoiceItems.list({ customer, pending: true }), { 'data.length': 1 });
  await shop.advance(MAY);
  assert.deepEqual(await shop.lines(), [800, 3000]);
  has(await stripe.invoiceItems.list({ customer, pending: true }), { data: [] });
});

flow('an invoice of its own is paid on request', VISA, async (shop) => {
  const { customer } = shop;
  await stripe.invoiceItems.create({ customer, amount: 700, currency: 'usd' });
  await stripe.customers.update(customer, { invoice_settings: { footer: 'Thanks' } });
  const empty = await stripe.invoices.create({ customer });
  has(empty, { total: 0, footer: 'Thanks' });
  has(await stripe.invoices.del(empty.id), { deleted: true });

  const { id } = await stripe.invoices.create({
    customer,
    pending_invoice_items_behavior: 'include',
  });
  await shop.advance(MAY);
  has(await stripe.invoices.listLineItems(id), { 'data.0.amount': 700 });
  has(await stripe.invoices.pay(id), { amount_paid: 700, 'status_transitions.finalized_at': MAY });
});

flow('voiding an invoice gives back the credit that it used', VISA, async ({ customer }) => {
  await stripe.customers.update(customer, { balance: -200 });
  const { id } = await stripe.invoices.create({ customer });
  await stripe.invoiceItems.create({ customer, invoice: id, amount: 700 });
  has(await stripe.invoices.finalizeInvoice(id), { amount_due: 500 });
  has(await stripe.invoices.voidInvoice(id), { 'status_transitions.voided_at': START });
  has(await stripe.customers.retrieve(customer), { balance: -200 });
});

flow('a lookup key names one price, and can be transferred', null, async () => {
  const old = await price(1, { lookup_key: 'pro' });
  await refused(price(2, { lookup_key: 'pro' }), { param: 'lookup_key' });
  await price(3, { lookup_key: 'pro', transfer_lookup_key: true });
  has(await stripe.prices.list({ lookup_keys: ['pro', 'free'], expand: ['data.product'] }), {
    'data.length': 1,
    'data.0.unit_amount': 3,
    'data.0.product.name': 'Tea',
  });
  has(await stripe.prices.retrieve(old.id), { lookup_key: null });
  assert.equal((await all(stripe.products.list({ limit: 1 }))).length, 2);
});

flow('a key is checked by reading the account or the balance', null, async () => {
  has(await stripe.accounts.retrieveCurrent(), { object: 'account', charges_enabled: true });
  has(await stripe.balance.retrieve(), { livemode: false });
});

flow('an event names the request that caused it', null, async ({ customer }) => {
  const reply = await stripe.customers.update(customer, { name: 'A' }, { idempotencyKey: 'k' });
  has((await events('customer.updated'))[0], {
    request: { id: reply.lastResponse.requestId, idempotency_key: 'k' },
  });
});
