"""The mechanisms. Each module here that defines `MECHANISM` is one, named like the module with `-` for `_`."""

import importlib
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import Parameter
from calculations.engine.publication import FilingType
from portal.refusal import Refusal

_registered: dict[str, Mechanism] = {}


@cache
def _modules() -> dict[str, str]:
    modules = (module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg)
    return {module.replace("_", "-"): f"{__name__}.{module}" for module in modules}


def names() -> list[str]:
    return [*_modules(), *_registered]


def get(name: str) -> Mechanism:
    if name in _registered:
        return _registered[name]
    if name not in _modules():
        raise Refusal(f"There is no mechanism named {name!r}. Choose from {', '.join(names())}.")
    mechanism: Mechanism = importlib.import_module(_modules()[name]).MECHANISM
    return mechanism


def every() -> list[Mechanism]:
    return [get(name) for name in names()]


def datasets() -> dict[str, Dataset]:
    return {dataset.name: dataset for mechanism in every() for dataset in mechanism.datasets}


def filing_types() -> dict[str, FilingType]:
    return {mechanism.filing.code: mechanism.filing for mechanism in every()}


def parameters() -> list[Parameter[Any]]:
    """Two may share a name, where one is keyed and the other is not."""
    return list(dict.fromkeys(parameter for mechanism in every() for parameter in mechanism.all_parameters))


@contextmanager
def registered(mechanism: Mechanism) -> Iterator[None]:
    """Add a mechanism that lives outside this package, for as long as the block runs."""
    _registered[mechanism.name] = mechanism
    try:
        yield
    finally:
        del _registered[mechanism.name]
