"""The next twelve months of a mechanism's rates, on actual data extended with forecasts. Nothing here is published."""
