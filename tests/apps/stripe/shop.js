// What the flows share: Stripe's SDK, pointed at the fake that $STRIPE_API_BASE names.
'use strict';

const assert = require('node:assert/strict');
const { test } = require('node:test');
const Stripe = require('stripe');

const base = new URL(process.env.STRIPE_API_BASE);
assert.equal(base.hostname, '127.0.0.1');

const stripe = new Stripe(process.env.STRIPE_API_KEY, {
  protocol: 'http',
  host: base.hostname,
  port: base.port,
  telemetry: false,
});

const HOUR = 3600;
const DAY = 24 * HOUR;
const at = (date) => Date.parse(`${date}Z`) / 1000;
// April has 30 days, so its fractions are round.
const START = at('2030-04-01T00:00');
const MAY = at('2030-05-01T00:00');
const JUNE = at('2030-06-01T00:00');

async function control(route, form = {}) {
  const reply = await fetch(new URL(`/_fake/${route}`, base), {
    method: 'POST',
    body: new URLSearchParams(form),
  });
  return { http: reply.status, ...(await reply.json()) };
}

const all = (list) => list.autoPagingToArray({ limit: 1000 });

// Compares the fields that `want` has, which may be paths such as 'items.data.0.quantity'.
function has(object, want) {
  const pick = (path) => path.split('.').reduce((value, key) => value?.[key], object);
  assert.deepEqual(Object.fromEntries(Object.keys(want).map((path) => [path, pick(path)])), want);
}

const refused = (call, want) => assert.rejects(call, (error) => has(error, want) ?? true);

const price = (amount, more = {}) =>
  stripe.prices.create({
    currency: 'usd',
    unit_amount: amount,
    recurring: { interval: 'month' },
    product_data: { name: 'Tea' },
    ...more,
  });

// The events of those types, oldest first.
const events = async (type) => (await all(stripe.events.list({ type }))).reverse();

// One customer on a test clock.
class Shop {
  async open() {
    this.clock = (await stripe.testHelpers.testClocks.create({ frozen_time: START })).id;
    this.customer = (await stripe.customers.create({ test_clock: this.clock })).id;
    return this;
  }

  async useCard(name) {
    const card = await stripe.paymentMethods.attach(name, { customer: this.customer });
    await stripe.customers.update(this.customer, {
      invoice_settings: { default_payment_method: card.id },
    });
    return card.id;
  }

  async subscribe(more = {}, amount = 3000) {
    const subscription = await stripe.subscriptions.create({
      customer: this.customer,
      items: [{ price: (await price(amount)).id }],
      ...more,
    });
    this.id = subscription.id;
    this.item = subscription.items.data[0].id;
    return subscription;
  }

  async advance(to) {
    let clock = await stripe.testHelpers.testClocks.advance(this.clock, { frozen_time: to });
    while (clock.status !== 'ready') clock = await stripe.testHelpers.testClocks.retrieve(clock.id);
  }

  subscription() {
    return stripe.subscriptions.retrieve(this.id, { expand: ['latest_invoice'] });
  }

  update(params) {
    return stripe.subscriptions.update(this.id, { expand: ['latest_invoice'], ...params });
  }

  async invoices() {
    return (await all(stripe.invoices.list({ customer: this.customer }))).reverse();
  }

  // The amounts on the lines of the latest invoice.
  async lines() {
    return (await this.subscription()).latest_invoice.lines.data.map((line) => line.amount);
  }
}

// A test with an empty fake, and a customer who has that card, or none.
const flow = (name, card, body) =>
  test(name, async () => {
    await control('reset');
    const shop = await new Shop().open();
    if (card) await shop.useCard(card);
    await body(shop);
  });

module.exports = {
  ...{ assert, base, stripe, control, all, has, refused, price, events, flow },
  ...{ HOUR, DAY, START, MAY, JUNE, at },
  VISA: 'pm_card_visa',
  FAILING: 'pm_card_chargeCustomerFail',
};
