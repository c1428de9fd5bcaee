"""Each released mechanism's own routes, made from its declaration."""

from collections.abc import Iterator

from django.urls import URLPattern

from calculations import mechanisms
from filings.api.base import route
from filings.api.releases.prices import average_view, prices_view
from filings.api.releases.splits import split_view
from filings.releases.declarations import kinds_of, released


def release_routes() -> Iterator[URLPattern]:
    for mechanism in released(mechanisms.every()):
        name = mechanism.name
        if mechanism.filing.daily:
            yield route(f"{name}/", prices_view(mechanism), name)
            yield route(f"{name}/average/", average_view(mechanism), f"{name}_average")
            continue
        yield route(f"{name}/", split_view(mechanism, hourly=False), name)
        if kinds_of(mechanism, hourly=True):
            yield route(f"{name}/hourly/", split_view(mechanism, hourly=True), f"{name}_hourly")
