"""Tells a billing system of each change to a rate, in messages signed to the Standard Webhooks specification."""
