"""The mechanisms. Each module here that defines `MECHANISM` is one, named like the module with `-` for `_`."""

import importlib
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec

from calculations.engine.catalog import Catalog
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from portal.refusal import Refusal

_registered: dict[str, Mechanism] = {}


@cache
def _modules() -> dict[str, str]:
    modules = (module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg)
    return {module.replace("_", "-"): f"{__name__}.{module}" for module in modules}


def names() -> list[str]:
    return list({**_modules(), **_registered})


def get(name: str) -> Mechanism:
    if name in _registered:
        return _registered[name]
    if name not in _modules():
        raise Refusal(f"There is no mechanism named {name!r}. Choose from {', '.join(names())}.")
    return _declared_in(_modules()[name])


def _declared_in(module: str) -> Mechanism:
    mechanism: Mechanism = importlib.import_module(module).MECHANISM
    return mechanism


class _BuiltIn(Catalog):
    def names(self) -> list[str]:
        return names()

    def get(self, name: str, period: Month | None = None) -> Mechanism:
        return get(name)

    def revision(self, name: str, number: int) -> Mechanism:
        if get(name).revision != number and name in _modules():
            superseded = f"{__name__}.superseded.{name.replace('-', '_')}_{number}"
            for module in (superseded, _modules()[name]):
                if find_spec(module) and _declared_in(module).revision == number:
                    return _declared_in(module)
        return super().revision(name, number)


BUILT_IN = _BuiltIn()
every, datasets = BUILT_IN.every, BUILT_IN.datasets
filing_types, parameters = BUILT_IN.filing_types, BUILT_IN.parameters


@contextmanager
def registered(mechanism: Mechanism) -> Iterator[None]:
    """Add a mechanism that lives outside this package, for as long as the block runs."""
    _registered[mechanism.name] = mechanism
    try:
        yield
    finally:
        del _registered[mechanism.name]
