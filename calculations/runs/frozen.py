"""A case as the portal keeps it: references to things that never change, from which the same case always comes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from calculations.engine.case import Case
from calculations.engine.citations import Leaf
from calculations.engine.history import Filed
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow, Parameters
from calculations.engine.publication import EffectiveSpan
from calculations.engine.tables import Origin
from calculations.inputs import selectors as inputs
from calculations.inputs.models import Slice
from calculations.runs.models import Run
from calculations.tariffs import selectors as tariffs
from portal.utilities.models import Utility

BATCH_MONTHS_AHEAD = 13


class FiledRun(NamedTuple):
    """An earlier run that was filed, as the filings floor reports it."""

    run_id: int
    term: EffectiveSpan
    origin: Origin


@dataclass(frozen=True)
class FrozenCase:
    """The stored rows that a run reads.

    `overrides` are parameters of this run alone, such as the last day of prices.
    """

    period: Month
    slice_ids: tuple[int, ...]
    parameters: tuple[ParameterRow, ...]
    overrides: tuple[ParameterRow, ...]
    service_classes: tuple[str, ...]
    batches: tuple[tuple[Month, int, date], ...]
    history: tuple[FiledRun, ...]
    notes: tuple[str, ...]
    revision: int = 1  # of the formula
    own_leaf: Leaf | None = None  # the utility's, unless it is the one that the mechanism was read from

    def as_json(self) -> dict[str, Any]:
        return {
            "period": str(self.period),
            "slices": list(self.slice_ids),
            "parameters": list(map(_parameter_json, self.parameters)),
            "overrides": list(map(_parameter_json, self.overrides)),
            "service_classes": list(self.service_classes),
            "batches": [[str(month), batch, str(day)] for month, batch, day in self.batches],
            "history": [[run_id, *map(str, term), list(origin)] for run_id, term, origin in self.history],
            "notes": list(self.notes),
            "revision": self.revision,
            **({"own_leaf": [own.company, own.schedule, own.number, own.title]} if (own := self.own_leaf) else {}),
        }

    @classmethod
    def of(cls, run: Run) -> FrozenCase:
        stored, day = run.frozen, date.fromisoformat
        return cls(
            Month.parse(stored["period"]),
            tuple(stored["slices"]),
            tuple(map(_parameter_row, stored["parameters"])),
            tuple(map(_parameter_row, stored["overrides"])),
            tuple(stored["service_classes"]),
            tuple((Month.parse(month), batch, day(text)) for month, batch, text in stored["batches"]),
            tuple(
                FiledRun(run_id, EffectiveSpan(day(start), day(end)), Origin(*origin))
                for run_id, start, end, origin in stored["history"]
            ),
            tuple(stored["notes"]),
            stored.get("revision", 1),
            Leaf(*stored["own_leaf"]) if "own_leaf" in stored else None,
        )

    def slices(self) -> list[Slice]:
        return list(Slice.objects.filter(pk__in=self.slice_ids).order_by("dataset", "partition"))

    def thaw(self, mechanism: Mechanism, *, on_record: bool = False) -> Case:
        case = Case(
            self.period,
            inputs.load_tables(self.slices(), mechanism.datasets),
            [*self.parameters, *self.overrides],
            service_classes=self.service_classes,
            batches={(month, batch): day for month, batch, day in self.batches},
            notes=self.notes,
            on_record=on_record,
            own_leaf=self.own_leaf,
        )
        return mechanism.carry(case, RunHistory(self.history))


def _parameter_json(row: ParameterRow) -> list[Any]:
    return [row.name, row.key, row.value, str(row.start), list(row.origin)]


def _parameter_row(stored: list[Any]) -> ParameterRow:
    name, key, value, start, origin = stored
    return ParameterRow(name, key, value, date.fromisoformat(start), Origin(*origin))


def freeze(
    utility: Utility,
    mechanism: Mechanism,
    period: Month,
    history: Sequence[FiledRun],
    overrides: Sequence[ParameterRow] = (),
) -> FrozenCase:
    """The case as it stands now."""
    standing = tariffs.standing_values(utility, mechanism)
    rows = [value.row for value in standing]
    parameters = Parameters([*rows, *overrides], period)
    mechanism.check_period(period, parameters)
    needs = [*mechanism.needs(period, parameters), *account_needs(utility, mechanism, parameters)]
    batches = tariffs.batch_dates(utility) if mechanism.filing.reads_batches else {}
    ahead = period + BATCH_MONTHS_AHEAD
    return FrozenCase(
        period,
        tuple(sorted(piece.pk for piece in inputs.current_slices(utility, needs))),
        tuple(sorted(rows)),
        tuple(overrides),
        tuple(utility.service_classes.values_list("code", flat=True)),
        tuple(sorted((month, batch, day) for (month, batch), day in batches.items() if period <= month <= ahead)),
        tuple(history) if mechanism.carry is not Mechanism.carry else (),
        tuple(tariffs.leaf_notes(utility, mechanism, period, standing)),
        mechanism.revision,
        tariffs.own_leaf(utility, mechanism),
    )


def account_needs(utility: Utility, mechanism: Mechanism, parameters: Parameters) -> list[Need]:
    """What a run reads for the accounts that the utility keeps."""
    return mechanism.account_needs(
        parameters.period, parameters, lambda dataset: inputs.held_slices(utility, dataset).exists()
    )


def case_of(run: Run) -> Case:
    return FrozenCase.of(run).thaw(run.declaration, on_record=True)


class RunHistory:
    """Filed runs, as a mechanism's `carry` reads them."""

    def __init__(self, history: Sequence[FiledRun]) -> None:
        self.history = history
        self._found: dict[str, list[Filed]] = {}

    def filed(self, mechanism: str) -> list[Filed]:
        if mechanism not in self._found:
            wanted = Run.objects.filter(mechanism=mechanism, pk__in=[entry.run_id for entry in self.history])
            runs = {run.pk: run for run in wanted.select_related("outcome").defer("frozen", "outcome__publication")}
            self._found[mechanism] = [
                _filed(runs[entry.run_id], entry) for entry in self.history if entry.run_id in runs
            ]
        return self._found[mechanism]


def _filed(run: Run, entry: FiledRun) -> Filed:
    figures = {(figure["name"], figure["key"]): figure["value"] for figure in run.outcome.figures}
    return Filed(run.month, figures, entry.term, entry.origin, lambda: case_of(run), run.entered)
