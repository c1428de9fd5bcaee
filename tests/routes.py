"""Every route in the URL configuration, with an address that reaches it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from django.urls import Resolver404, URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from calculations import mechanisms
from portal.utilities.access import rule_of
from tests.foreign_rows import FOREIGN_PK

_MECHANISM = mechanisms.every()[0]
_DATASET = _MECHANISM.datasets[0].name
# A view that gets past its other arguments goes on to look up the id, which is what the walk wants to see.
_BY_NAME = {"mechanism": _MECHANISM.name, "dataset": _DATASET, "name": _DATASET, "period": "2025-01", "kind": "csv"}
_BY_SHAPE = (str(FOREIGN_PK), "2025-01", "2025-01-15", "a", "csv", "json", "00000000-0000-4000-8000-000000000000")


@dataclass(frozen=True)
class Route:
    view: Callable
    regex: str

    @property
    def rule(self):
        return rule_of(self.view)

    @property
    def template(self):
        return "/" + normalize(self.regex)[-1][0]

    @property
    def arguments(self):
        return normalize(self.regex)[-1][1]

    def path(self, slug):
        by_name = {**_BY_NAME, "slug": slug}
        choices = [[by_name[name], *_BY_SHAPE] if name in by_name else _BY_SHAPE for name in self.arguments]
        for values in itertools.product(*choices):
            path = self.template % dict(zip(self.arguments, values, strict=True))
            try:
                if resolve(path).func is self.view:
                    return path
            except Resolver404:
                continue
        raise AssertionError(f"No address reaches {self.template}. Is it hidden by another route?")


def all_routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        regex = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from all_routes(entry.url_patterns, regex)
        else:
            yield Route(entry.callback, regex)
