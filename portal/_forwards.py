"""Keeps each released Python name importable from where it was released, after it has moved or been renamed."""

import sys
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


@cache
def forwards() -> dict[str, Any]:
    """For each old module, the module that it now is, or a table of where each of its moved names now is."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


class _Forwarder:
    """An import finder for the modules in `_forwards.toml`."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(("portal.", "calculations.", "filings.")) or name not in forwards():
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(spec.loader, forwards()[name])  # type: ignore[assignment]
        return spec


class _Loader:
    """Loads what is left of an old module, and has it look elsewhere for the rest."""

    def __init__(self, remains: Any, moved: str | dict[str, str]) -> None:
        self._remains, self._moved = remains, moved

    def __getattr__(self, name: str) -> Any:
        return getattr(self._remains, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = self._moved
        if isinstance(moved, str):
            sys.modules[module.__name__] = import_module(moved)
            return
        if self._remains:
            self._remains.exec_module(module)

        for old, new in moved.items():
            if "." in old:
                owner, method = old.split(".")
                setattr(getattr(module, owner), method, getattr(getattr(module, owner), new))

        def forward(name: str) -> Any:
            if name not in moved:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return resolve_name(moved[name])

        vars(module)["__getattr__"] = forward


sys.meta_path.insert(0, _Forwarder)
