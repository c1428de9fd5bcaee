"""Closes a preview of totals once its month has been changed in some other way."""

from calculations.inputs.events import on_new_version
from filings.billcheck.services import discard_overtaken

on_new_version(discard_overtaken)
