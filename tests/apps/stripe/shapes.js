// Gives the compiler the fake's objects as values of the types in three versions of Stripe's SDK.
// It reports a field that is missing, that is of another type, or that the version does not have.
'use strict';

const fs = require('node:fs');
const ts = require('typescript');
const { assert, base, stripe, control, price, flow } = require('./shop');
const { DAY, START, MAY, VISA, FAILING } = require('./shop');

const TYPES = {
  account: 'Account',
  balance: 'Balance',
  'checkout.session': 'Checkout.Session',
  customer: 'Customer',
  event: 'Event',
  invoice: 'Invoice',
  invoiceitem: 'InvoiceItem',
  payment_method: 'PaymentMethod',
  price: 'Price',
  product: 'Product',
  setup_intent: 'SetupIntent',
  subscription: 'Subscription',
  subscription_schedule: 'SubscriptionSchedule',
  'test_helpers.test_clock': 'TestHelpers.TestClock',
};

async function makeOneOfEverything(shop) {
  const { customer } = shop;
  await stripe.customers.update(customer, { address: { country: 'US' } });
  await stripe.setupIntents.create({ customer, payment_method: VISA, confirm: true });
  await shop.subscribe({ metadata: { a: 'b' } });
  await shop.advance(START + DAY);
  await shop.update({ items: [{ id: shop.item, quantity: 2 }] });
  await stripe.invoiceItems.create({ customer, amount: 5 });
  await stripe.subscriptionSchedules.create({ from_subscription: shop.id });
  const session = await stripe.checkout.sessions.create({
    mode: 'subscription',
    customer,
    line_items: [{ price: (await price(900)).id, quantity: 1 }],
    subscription_data: { trial_period_days: 3 },
  });
  await control(`checkout/sessions/${session.id}/complete`);
  await shop.useCard(FAILING);
  await shop.advance(MAY + 20 * DAY);
  await stripe.invoices.create({ customer });
}

async function readEverything(shop, version) {
  const lists = ['invoices', 'invoiceitems', 'payment_methods', 'setup_intents'];
  const paths = [
    ...['account', 'balance', 'prices', 'products', 'test_helpers/test_clocks', 'events?limit=100'],
    ...[...lists, 'subscription_schedules'].map((list) => `${list}?customer=${shop.customer}`),
    `subscriptions?customer=${shop.customer}&status=all&expand[]=data.customer`,
    'checkout/sessions?expand[]=data.line_items',
    `customers/${shop.customer}`,
  ];
  const objects = [];
  for (const path of paths) {
    const headers = { authorization: 'Bearer sk_test_1', 'stripe-version': version };
    const reply = await (await fetch(new URL(`/v1/${path}`, base), { headers })).json();
    assert.ok(!reply.has_more, path);
    objects.push(...(reply.object === 'list' ? reply.data : [reply]));
  }
  return objects;
}

function complaintsAbout(objects, sdk) {
  // The newest SDK turns decimal strings into objects as it reads them.
  const decimals = require(sdk).Decimal ? '$1Stripe.Decimal.from($2)' : '$&';
  const lines = objects.map((object, index) => {
    // The types allow no part of a hash here, though that is what Stripe sends.
    delete object.data?.previous_attributes;
    const value = JSON.stringify(object).replace(/(_decimal":)("[^"]*")/g, decimals);
    return `export const value${index}: Stripe.${TYPES[object.object]} = ${value};`;
  });
  // The older ones declare the module 'stripe', whatever their folder is called.
  const head = [`/// <reference types="${sdk}" />`, "import Stripe from 'stripe';"];
  fs.writeFileSync(`${sdk}.ts`, [...head, ...lines].join('\n'));

  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.Node16, types: [] };
  const program = ts.createProgram([`${sdk}.ts`], options);
  const complaints = program
    .getSemanticDiagnostics(program.getSourceFile(`${sdk}.ts`))
    .map((found) => ts.flattenDiagnosticMessageText(found.messageText, '\n').slice(-300));
  return [...new Set(complaints)];
}

for (const [sdk, version] of [
  ['stripe', '2026-12-16.endive'],
  ['stripe-basil', '2025-08-27.basil'],
  ['stripe-acacia', '2025-02-24.acacia'],
]) {
  flow(`objects have the types of ${version}`, VISA, async (shop) => {
    await makeOneOfEverything(shop);
    const objects = await readEverything(shop, version);
    assert.deepEqual(new Set(objects.map(({ object }) => object)), new Set(Object.keys(TYPES)));

    // One that is known to be wrong shows that the compiler is looking.
    const { livemode, ...lacking } = objects.find(({ object }) => object === 'price');
    const [first, ...rest] = complaintsAbout([lacking, ...objects], sdk);
    assert.match(first, /required in type 'Price'/);
    assert.deepEqual(rest, []);
  });
}
