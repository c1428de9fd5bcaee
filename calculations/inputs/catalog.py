"""The datasets that a utility uses, and the codes that their columns may hold."""

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.parameters import natural_order
from calculations.tariffs import selectors as tariffs
from calculations.tariffs.catalog import catalog_of
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility

SERVICE_CLASS = "service_class"


def datasets_of(utility: Utility) -> dict[str, Dataset]:
    catalog, used = catalog_of(utility), tariffs.enabled_mechanisms(utility)
    return {dataset.name: dataset for mechanism in used for dataset in catalog.datasets_read_by(mechanism.name)}


def dataset_named(utility: Utility, name: str) -> Dataset:
    datasets = datasets_of(utility)
    if name not in datasets:
        choices = f"Choose from {', '.join(datasets)}." if datasets else "It has no mechanism in use yet."
        raise Refusal(f"{utility} has no dataset named {name!r}. {choices}")
    return datasets[name]


def known_codes(utility: Utility, dataset: Dataset) -> dict[str, list[str]]:
    """The codes that a utility knows, for a dataset's columns.

    By column. One whose codes the utility has not set up yet is left out, and so takes any.
    """
    rows = tariffs.parameter_rows(utility)
    classes = list(utility.service_classes.values_list("code", flat=True))
    known = {}
    for column in (column for column in dataset.columns if column.kind == Kind.CODE):
        codes = [row.key for row in rows if row.name == column.keys_of and row.key]
        codes += classes if column.name == SERVICE_CLASS else []
        if codes:
            known[column.name] = sorted({code_key(code): code for code in codes}.values(), key=natural_order)
    return known
