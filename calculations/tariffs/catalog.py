"""The mechanisms that one utility can use: the built-in ones, and its own approved definitions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from operator import itemgetter
from typing import NamedTuple

from django.db import connection

from calculations import mechanisms
from calculations.definitions import DefinedMechanism, Definition, compile_definition, read_definition
from calculations.engine.catalog import Catalog
from calculations.engine.datasets import Column, Dataset
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.publication import FilingType
from calculations.tariffs.models import Change, Decision, DefinitionChange, Verdict
from portal.memo import once_a_request
from portal.refusal import Refusal
from portal.utilities.models import Utility

# Written out, since nearly every page and rate look-up asks, and Django takes longer to build it than to run it.
_APPROVED = f"""
    SELECT proposal.utility_id, own.name, own.number, own.period, own.text, proposal.reason
    FROM {DefinitionChange._meta.db_table} own
    JOIN {Change._meta.db_table} proposal ON proposal.id = own.change_ptr_id
    JOIN {Decision._meta.db_table} decision ON decision.change_id = proposal.id
    WHERE proposal.utility_id IN ({{}}) AND decision.verdict = '{Verdict.APPROVED.value}'
    ORDER BY proposal.id
"""


class _Approved(NamedTuple):
    name: str
    number: int
    period: str
    text: str
    reason: str


def catalog_of(utility: Utility | int) -> Catalog:
    """The built-in mechanisms and the utility's own approved definitions. It takes the utility or its id."""
    pk = utility if isinstance(utility, int) else utility.pk
    return once_a_request(("catalog", pk), lambda: catalogs_of([pk])[pk])


def catalogs_of(utility_ids: Iterable[int]) -> dict[int, Catalog]:
    """Several utilities' catalogs by id, in one query."""
    approved: dict[int, list[_Approved]] = {pk: [] for pk in utility_ids}
    if approved:
        with connection.cursor() as cursor:
            cursor.execute(_APPROVED.format(", ".join(["%s"] * len(approved))), list(approved))
            for pk, *row in cursor.fetchall():
                approved[pk].append(_Approved._make(row))
    return {pk: _own_catalog(tuple(own)) if own else mechanisms.BUILT_IN for pk, own in approved.items()}


def compiled_for(utility: Utility, definition: Definition) -> DefinedMechanism:
    """The mechanism that a definition would be in this utility, were it approved now."""
    return _compiled(definition, catalog_of(utility).every())


def _compiled(definition: Definition, among: Iterable[Mechanism]) -> DefinedMechanism:
    own = definition.continues or definition.name
    return compile_definition(definition, stored=True, among=[each for each in among if each.name != own])


class _OwnCatalog(Catalog):
    """The built-in mechanisms and one utility's own clauses.

    Each revision is compiled among those approved before it, so that a later one never changes what it means.
    """

    def __init__(self, approved: Sequence[_Approved]) -> None:
        self._revisions: dict[str, dict[int, Mechanism]] = {}
        self._timelines: dict[str, dict[Month, Mechanism | None]] = {}  # None from where a clause has ended
        latest = {each.name: each for each in mechanisms.every()}
        for name, number, period, text, reason in approved:
            mechanism: Mechanism | None = mechanisms.get(name) if name in mechanisms.names() else None
            if text:
                compiled = _compiled(read_definition(text), latest.values())
                mechanism = latest[name] = replace(compiled, revision=number, correction=reason)
                self._revisions.setdefault(name, {})[number] = mechanism
            self._timelines.setdefault(name, {})[Month.parse(period)] = mechanism

    def names(self) -> list[str]:
        return list(dict.fromkeys([*mechanisms.names(), *self._timelines]))

    def get(self, name: str, period: Month | None = None) -> Mechanism:
        if name in self._timelines:
            return self._latest[name] if period is None else self._governing(name, period)
        if name not in mechanisms.names():
            raise Refusal(f"There is no mechanism named {name!r}. Choose from {', '.join(self.names())}.")
        return mechanisms.get(name)

    def revision(self, name: str, number: int) -> Mechanism:
        return self._revisions.get(name, {}).get(number) or mechanisms.BUILT_IN.revision(name, number)

    def datasets(self) -> dict[str, Dataset]:
        return super().datasets() | self._own_datasets

    def datasets_read_by(self, name: str) -> list[Dataset]:
        read = (dataset for each in self._forms_of(name) for dataset in each.datasets)
        return list({dataset.name: self._own_datasets.get(dataset.name, dataset) for dataset in read}.values())

    def _forms_of(self, name: str) -> list[Mechanism]:
        built_in = [mechanisms.get(name)] if name in mechanisms.names() else []
        return [*built_in, *self._revisions.get(name, {}).values()]

    def _governing(self, name: str, period: Month) -> Mechanism:
        """The revision that governs a period.

        Before a clause begins or after it ends, that is the nearest revision, which a parallel run can use.
        """
        dated = [(month, each) for month, each in sorted(self._timelines[name].items(), key=itemgetter(0)) if each]
        if begun := [each for month, each in dated if month <= period]:
            return begun[-1]
        return dated[0][1] if dated and name not in mechanisms.names() else self._forms_of(name)[0]

    @cached_property
    def _latest(self) -> dict[str, Mechanism]:
        latest = {name: self._governing(name, max(timeline)) for name, timeline in self._timelines.items()}
        # Mechanisms are grouped by their statement type, so those that share one need its owner's latest form.
        types: dict[str, FilingType] = {name: each.filing for name, each in latest.items() if each.filing.code == name}
        return {
            name: replace(
                each,
                filing=types.get(each.filing.code, each.filing),
                revised=partial(self._governing, name),
                begins=None if name in mechanisms.names() else min(self._timelines[name]),
                ended=None if self._timelines[name][last := max(self._timelines[name])] else last,
            )
            for name, each in latest.items()
        }

    @cached_property
    def _own_datasets(self) -> dict[str, Dataset]:
        built_in = mechanisms.datasets()
        forms: dict[str, list[Dataset]] = {}
        for revisions in self._revisions.values():
            for dataset in (dataset for each in revisions.values() for dataset in each.datasets):
                if dataset.name not in built_in and dataset not in forms.setdefault(dataset.name, []):
                    forms[dataset.name].append(dataset)
        return {name: _for_uploads(each) for name, each in forms.items()}


_own_catalog = lru_cache(maxsize=64)(_OwnCatalog)


def _for_uploads(forms: Sequence[Dataset]) -> Dataset:
    """A dataset with every column that it has had. One that any revision does without may be left empty."""
    columns: dict[str, Column] = {}
    for form in reversed(forms):
        for column in form.columns:
            required = all(any(c.name == column.name and not c.optional for c in each.columns) for each in forms)
            columns.setdefault(column.name, replace(column, optional=not required))
    return replace(forms[-1], columns=tuple(columns.values()))
