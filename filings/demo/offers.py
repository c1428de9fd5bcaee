"""The files that a sample utility's upload page offers: those that its next tasks lack."""

from collections.abc import Sequence

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.inputs.selectors import held_slices
from calculations.reading import Source
from filings.statements.due import tasks
from portal import clock
from portal.utilities.models import Utility


def lacks(utility: Utility, dataset: Dataset, months: Sequence[Month]) -> bool:
    if not dataset.dated:
        return not held_slices(utility, dataset).exists()
    held = held_slices(utility, dataset, [str(month) for month in months]).filter(hours_lacking=0)
    return held.count() < len(months)


def files_to_upload(utility: Utility, dataset: Dataset) -> list[Source]:
    # Imported late: every process registers this provider, and only the demo's needs the samples.
    from filings.demo.sample import Books
    from filings.demo.utilities import SAMPLES

    sample = SAMPLES.get(utility.slug)
    if sample is None:
        return []
    for task in tasks(utility, clock.today()):
        months = sample.inputs(task.plan.kind.code, task.plan.period).get(dataset.name)
        if months and lacks(utility, dataset, months):
            source = sample.file(dataset.name, months, Books(utility, task.plan.period))
            return [source] if source else []
    return []
