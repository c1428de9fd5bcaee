"""Offers sample files on the demo's upload pages."""

from django.conf import settings

from calculations.inputs import samples

if settings.DEMO:
    from filings.demo.offers import files_to_upload

    samples.register(files_to_upload)
