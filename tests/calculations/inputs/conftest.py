import pytest

from calculations import mechanisms
from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Need
from calculations.inputs.selectors import current_slices, load_tables
from calculations.inputs.services import import_files
from calculations.inputs.uploads import start_upload
from calculations.reading import Source
from portal.jobs import run_pending
from tests.tariff_setup import set_up_mechanism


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


@pytest.fixture
def mpc(utility):
    factors = {"factor_of_adjustment[general]": "1.05", "factor_of_adjustment[lighting]": "1.04"}
    return set_up_mechanism(utility, "mpc", {"zone": "WEST", **factors})


@pytest.fixture
def send(mpc, utility, staff):
    """`send({"gl.csv": text})` gives the upload once the worker has read it."""

    def start(files, dataset=None, actor=staff, **options):
        sources = [Source(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()]
        dataset = dataset and _declared(dataset)
        upload = start_upload(utility=utility, actor=actor, files=sources, dataset=dataset, **options)
        run_pending()
        upload.refresh_from_db()
        return upload

    return start
