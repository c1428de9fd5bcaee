import pytest

from calculations import mechanisms
from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Need
from calculations.inputs.selectors import current_slices, load_tables
from calculations.inputs.services import import_files
from calculations.reading import Source


def _declared(dataset):
    return dataset if isinstance(dataset, Dataset) else mechanisms.datasets()[dataset]


@pytest.fixture
def enter(utility, staff):
    """`enter("mpc_costs", text)` saves a clean CSV."""

    def save(dataset, text, actor=staff, name="figures.csv", utility=utility, **options):
        sources = [Source(name, text.encode())]
        return import_files(utility=utility, actor=actor, dataset=_declared(dataset), sources=sources, **options)

    return save


@pytest.fixture
def slices(utility):
    return lambda dataset: current_slices(utility, [Need(_declared(dataset), None)])


@pytest.fixture
def held(slices):
    """`held("mpc_costs", "item", "amount")` gives those cells of each row in force, as text."""

    def cells(dataset, *columns):
        rows = [row for table in load_tables(slices(dataset)) for row in table.rows]
        return [tuple(None if row[column] is None else str(row[column]) for column in columns) for row in rows]

    return cells
