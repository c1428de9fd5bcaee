"""Joins released prices to uploads, the workflow and quotes."""

from filings.releases import listeners, quoting  # noqa: F401
