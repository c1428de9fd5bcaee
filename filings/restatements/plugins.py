"""Looks again at the results on file whenever what they rest on changes."""

from calculations.inputs.events import on_new_version
from calculations.tariffs.events import on_approval
from filings.restatements.jobs import after_filing, after_tariff_change, after_upload
from filings.statements.transitions import on_filed

on_new_version(after_upload)
on_approval(after_tariff_change)
on_filed(after_filing)
