"""A formula's value while it is being typed, on a worked example or on one of the utility's own months."""

from collections.abc import Iterator
from typing import NamedTuple

from calculations.clauses import documents
from calculations.clauses.describing import Pointer, pointers
from calculations.clauses.documents import Place
from calculations.clauses.effects import history_of
from calculations.definitions import Definition, DefinitionRefusal, Fault, draft_example_case, preview
from calculations.engine.accounts import FORMULA_PARTS
from calculations.engine.months import Month
from calculations.inputs.models import Slice
from calculations.runs.frozen import freeze
from calculations.tariffs.catalog import compiled_for
from portal.refusal import Refusal
from portal.utilities.models import Utility

_REAL_MONTHS = 12
_MOST_ROWS = 20_000  # A preview is made inside the request.
_MOST_VALUES = 12


class Shown(NamedTuple):
    """One formula's preview. `note` says why it has no values, where it has none."""

    label: str
    values: list[tuple[str, str]] = []
    more: int = 0
    unit: str = ""
    faults: list[Pointer] = []
    warnings: list[str] = []
    note: str = ""


def samples(utility: Utility, definition: Definition) -> dict[str, str]:
    """What a formula can be tried on: the examples by their position, and the periods that have been calculated."""
    found = {str(place): each.title or f"Example {place + 1}" for place, each in enumerate(definition.examples)}
    runs = utility.runs.filter(mechanism=definition.continues or definition.name).order_by("-period")
    periods = runs.values_list("period", flat=True).distinct()[:_REAL_MONTHS]
    return found | {period: f"Your data for {Month.parse(period).label}" for period in periods}


def previews(utility: Utility, definition: Definition, place: Place, sample: str) -> Iterator[Shown]:
    entry = documents.entry_at(documents.contents(definition.text), place) or {}
    by = [entry["by"]] if isinstance(entry.get("by"), str) else entry.get("by", [])
    for key in {"accounts": FORMULA_PARTS, "checks": ["when"]}.get(str(place[0]), ["formula"]):
        if key in entry:
            label = key.capitalize() if place[0] == "accounts" else ""
            formula = str(place[1] if place[0] == "steps" else entry[key])
            yield _shown(utility, definition, (*place, key), label, formula, by, sample)


def _shown(
    utility: Utility, definition: Definition, place: Place, label: str, formula: str, by: list[str], sample: str
) -> Shown:
    try:
        found, note = preview(definition, None, formula, by), "Add a worked example to see its value."
    except DefinitionRefusal as refusal:
        faults = [Fault(place, *each[1:]) if each.path == ("formula",) else each for each in refusal.faults]
        return Shown(label, faults=pointers(definition, faults[:3]))
    try:
        if sample.isdecimal() and int(sample) < len(definition.examples):
            found = preview(definition, draft_example_case(definition, definition.examples[int(sample)]), formula, by)
        elif sample in samples(utility, definition):
            mechanism = compiled_for(utility, definition)
            frozen = freeze(utility, mechanism, Month.parse(sample), history_of(utility))
            if sum(Slice.objects.filter(pk__in=frozen.slice_ids).values_list("row_count", flat=True)) > _MOST_ROWS:
                raise Refusal(f"That period reads over {_MOST_ROWS:,} rows, which is too many for a preview.")
            found = preview(mechanism, frozen.thaw(mechanism), formula, by)
    except Refusal as refusal:
        note = f"It has no value there. {refusal}"
    values = list(found.values.items())
    warnings = list(dict.fromkeys(each.message for each in found.warnings))
    more = max(len(values) - _MOST_VALUES, 0)
    return Shown(label, values[:_MOST_VALUES], more, found.unit, [], warnings, "" if values else note)
