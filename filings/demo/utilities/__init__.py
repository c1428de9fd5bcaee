"""One invented utility for each tariff."""

from filings.demo.utilities import decoupling, market_price, municipal, supply

SAMPLES = {module.SAMPLE.slug: module.SAMPLE for module in (municipal, market_price, supply, decoupling)}
