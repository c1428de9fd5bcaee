"""Offers sample files on the demo's upload pages."""

from collections.abc import Sequence

from django.conf import settings

from calculations.engine.datasets import Dataset
from calculations.inputs import samples
from calculations.reading import Source
from portal.utilities.models import Utility


@samples.register
def _files_of_the_demo(utility: Utility, datasets: Sequence[Dataset]) -> Sequence[Source]:
    if not settings.DEMO:
        return []
    from filings.demo.offers import files_to_upload  # A real installation never loads the samples' generators.

    return files_to_upload(utility, datasets)
