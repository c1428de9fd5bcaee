"""The files that a sample utility's upload page offers: those that its next tasks lack."""

from collections.abc import Sequence

from calculations.engine.datasets import Dataset
from calculations.reading import Source
from filings.demo.sample import Books
from filings.demo.utilities import SAMPLES
from filings.statements.due import tasks
from portal import clock
from portal.utilities.models import Utility


def files_to_upload(utility: Utility, datasets: Sequence[Dataset]) -> list[Source]:
    """One file a dataset, for the most pressing task that needs it."""
    sample, today = SAMPLES.get(utility.slug), clock.today()
    if sample is None:
        return []
    asked, files = {dataset.name for dataset in datasets}, {}
    for task in tasks(utility, today):
        books = Books(utility, today, task.plan.period)
        for name, months in sample.inputs(task.plan.kind.code, task.plan.period).items():
            if name in asked and name not in files and (source := sample.new_file(name, months, books)):
                files[name] = source
    return list(files.values())
