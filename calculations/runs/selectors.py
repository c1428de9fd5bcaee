from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from calculations.engine.titles import titles_of
from calculations.inputs.models import DatasetVersion, Slice
from calculations.runs.models import Outcome, Run
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.shown_text import with_releases_titled
from portal.utilities.models import Utility

_SOURCE_PAGES = {"version": "inputs:version", "parameter": "tariffs:parameter_value", "filing": "statements:filing"}
_SETUP_PAGES = {"batches": ("tariffs:batches", "billing batches"), "classes": ("utilities:classes", "service classes")}


def with_outcomes(runs: QuerySet[Run]) -> QuerySet[Run]:
    return runs.select_related("outcome", "job__utility", "started_by", "utility")


def slices_read(runs: Iterable[Run]) -> QuerySet[Slice]:
    return Slice.objects.filter(outcomes__run__in=runs).distinct().order_by("dataset", "partition")


def versions_read(runs: Iterable[Run]) -> QuerySet[DatasetVersion]:
    ids = {version for piece in slices_read(runs) for version in piece.contributors}
    return DatasetVersion.objects.filter(pk__in=ids).prefetch_related("authors").order_by("dataset", "number")


def source_url(utility: Utility, ref: str, **place: object) -> str:
    """The page behind an `Origin.ref`. `place` is the origin's file, sheet and row, at which that page opens."""
    kind, _, pk = ref.partition(":")
    return reverse(_SOURCE_PAGES[kind], args=[utility.slug, pk], query=place) if kind in _SOURCE_PAGES else ""


def linked_sources(utility: Utility, node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The sources of a stored step, each with the `url` of its page."""
    for source in node.get("sources", ()):
        place = {name: source[name] for name in ("file", "sheet", "row") if source.get("row") and source[name]}
        where = source["where"] if place else with_releases_titled(source["where"], catalog_of(utility))
        yield {**source, "where": where, "url": source_url(utility, source["ref"], **place)}


def cure_link(utility: Utility, outcome: Outcome) -> tuple[str, str] | None:
    """Where to mend what a refusal is about: an address and its label."""
    titles = titles_of(catalog_of(utility))
    if dataset := outcome.cure.get("dataset"):
        return reverse("inputs:upload", args=[utility.slug, dataset]), f"Upload “{titles.dataset(dataset)}”"
    if parameter := outcome.cure.get("parameter"):
        return reverse("tariffs:parameters", args=[utility.slug]), f"Set “{titles.parameter(parameter)}”"
    if setup := outcome.cure.get("setup"):
        name, words = _SETUP_PAGES[setup]
        return reverse(name, args=[utility.slug]), f"Edit the {words}"
    return None
