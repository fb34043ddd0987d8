// A small subscription business. It knows Stripe, and nothing of testclock.
'use strict';

const http = require('node:http');
const { buffer } = require('node:stream/consumers');
const Stripe = require('stripe');

const base = new URL(process.env.STRIPE_API_BASE);
const stripe = new Stripe(process.env.STRIPE_API_KEY, {
  protocol: base.protocol.replace(':', ''),
  host: base.hostname,
  port: base.port,
});

const day = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 10);
const log = (text) => console.log(`shop, on ${day(Date.now() / 1000)}: ${text}`);

async function signUp(request) {
  const form = new URLSearchParams(String(await buffer(request)));
  const price = await stripe.prices.create({
    product_data: { name: 'Tea of the month' },
    currency: 'usd',
    unit_amount: 900,
    recurring: { interval: 'month' },
  });
  const customer = await stripe.customers.create({
    email: form.get('email'),
    test_clock: form.get('test_clock'),
  });
  const subscription = await stripe.subscriptions.create({
    customer: customer.id,
    items: [{ price: price.id }],
    trial_period_days: 14,
  });
  log(`${customer.email} starts a trial that ends on ${day(subscription.trial_end)}`);
}

const handlers = {
  'customer.subscription.trial_will_end': ({ object }) => {
    log(`trial_will_end on ${day(object.trial_end)}`);
  },
  'customer.subscription.updated': ({ object, previous_attributes: before }) => {
    if (before.status) log(`the subscription went from ${before.status} to ${object.status}`);
  },
  'invoice.paid': async ({ object }) => {
    if (object.billing_reason !== 'subscription_cycle') return;
    // Stripe would refuse this write while its clock is advancing.
    const until = day(object.lines.data[0].period.end);
    await stripe.customers.update(object.customer, { metadata: { paid_until: until } });
    log(`renewal of ${day(object.created)} paid: $${object.amount_paid / 100}, until ${until}`);
  },
};

// The SDK refuses a signature that is over five minutes old by this process's clock.
async function receiveWebhook(request) {
  const event = stripe.webhooks.constructEvent(
    await buffer(request),
    request.headers['stripe-signature'],
    process.env.STRIPE_WEBHOOK_SECRET,
  );
  await handlers[event.type]?.(event.data);
}

const routes = {
  '/signup': signUp,
  '/webhook': receiveWebhook,
  '/time': () => String(Date.now() / 1000),
};

const server = http.createServer(async (request, response) => {
  try {
    response.end(await routes[request.url](request));
  } catch (error) {
    log(`error: ${error.message}`);
    response.writeHead(400).end();
  }
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
