"""Tells billing systems of whatever is published."""

from filings.rates.services import on_recorded
from filings.releases.events import on_prices_released, on_split_released
from filings.webhooks.events import announce_prices, announce_rates, announce_split

on_recorded(announce_rates)
on_prices_released(announce_prices)
on_split_released(announce_split)
