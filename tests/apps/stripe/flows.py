"""Flows through Debian's python3-stripe, which is from before the API's basil version."""
import os
import unittest
import urllib.request

import stripe

BASE = os.environ["STRIPE_API_BASE"]
assert BASE.startswith("http://127.0.0.1:")
stripe.api_base = BASE
stripe.api_key = os.environ["STRIPE_API_KEY"]
stripe.enable_telemetry = False

HOUR, DAY = 3600, 86400
START = 1901232000  # 2030-04-01
MAY = START + 30 * DAY


class Flows(unittest.TestCase):
    def setUp(self):
        urllib.request.urlopen(BASE + "/_fake/reset", b"").close()
        stripe.api_version = None
        self.clock = stripe.test_helpers.TestClock.create(frozen_time=START)
        self.customer = stripe.Customer.create(test_clock=self.clock.id)
        self.use_card("pm_card_visa")
        price = stripe.Price.create(currency="usd", unit_amount=3000, product_data={"name": "Tea"},
                                    recurring={"interval": "month"})
        self.subscription = stripe.Subscription.create(
            customer=self.customer.id, items=[{"price": price.id}], metadata={"a": "b"})

    def use_card(self, name):
        card = stripe.PaymentMethod.attach(name, customer=self.customer.id)
        stripe.Customer.modify(self.customer.id,
                               invoice_settings={"default_payment_method": card.id})

    def advance(self, to):
        self.clock.advance(frozen_time=to)
        while self.clock.refresh().status != "ready":
            pass

    def test_a_failed_renewal_recovers_with_a_new_card(self):
        self.use_card("pm_card_chargeCustomerFail")
        self.advance(MAY + HOUR)
        self.assertEqual(self.subscription.refresh().status, "past_due")
        invoice = stripe.Invoice.retrieve(self.subscription.latest_invoice)
        with self.assertRaises(stripe.error.CardError):
            invoice.pay()
        self.use_card("pm_card_visa")
        self.assertTrue(invoice.pay().paid)
        self.assertEqual(self.subscription.refresh().status, "active")

    def test_the_upcoming_invoice_shows_a_proration(self):
        stripe.api_version = "2022-11-15"
        self.advance(START + 15 * DAY)
        item = self.subscription["items"].data[0].id
        upcoming = stripe.Invoice.upcoming(subscription=self.subscription.id,
                                           subscription_items=[{"id": item, "quantity": 3}])
        self.assertEqual([(line.amount, line.proration) for line in upcoming.lines.data],
                         [(-1500, True), (4500, True), (9000, False)])
        self.assertNotIn("parent", upcoming)
        self.assertEqual(stripe.Invoice.upcoming(customer=self.customer.id).total, 3000)

    def test_saving_an_object_sends_its_changes(self):
        self.subscription.metadata["a"] = None
        self.subscription.cancel_at_period_end = True
        self.subscription.save()
        self.advance(MAY)
        ended = stripe.Subscription.retrieve(self.subscription.id)
        self.assertEqual((ended.status, ended.current_period_end, ended.metadata),
                         ("canceled", MAY, {}))


unittest.main()
