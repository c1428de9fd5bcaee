"""Writing a revision so that an account's earlier months keep the formulas that they had.

A run works an account out from its first month with one text, so that text must say what held before the revision.
"""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from calculations.clauses import documents
from calculations.definitions import DefinedMechanism, Definition, read_definition
from calculations.definitions.examples import run_examples
from calculations.definitions.faults import DefinitionRefusal, Path
from calculations.definitions.model import title_of
from calculations.definitions.pieces import (
    AccountReference,
    ColumnReference,
    ParameterReference,
    Reference,
    StepReference,
    ThisMonth,
)
from calculations.engine.accounts import FORMULA_PARTS
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow, Parameters

# The keys of each table that decide its values and hold for all months alike, with the words for a change to one.
_BY, _SOURCE = "the keys of “{}”", "where “{}” comes from"
_UNDATED = {
    "parameters": {"default": "the default of “{}”", "kind": "the kind of “{}”", "by": _BY, "shared": _SOURCE},
    "datasets": {"shared": _SOURCE},
    "steps": {"by": _BY},
    "accounts": {"by": _BY},
}
_TABLES = {
    ParameterReference: "parameters",
    ColumnReference: "datasets",
    StepReference: "steps",
    AccountReference: "accounts",
}
_YEAR_AND_MONTH = re.compile(r"(?<![\w.-])(\d{4})-(0[1-9]|1[0-2])(?!\d)")


def changed_formulas(before: Mechanism | None, after: Definition) -> list[Path]:
    """The formulas that the accounts rested on before, and that the revision words otherwise."""
    if not isinstance(before, DefinedMechanism):
        return []
    return [
        path
        for path in _under(before, after, _account_formulas(before, after))
        if _formula(before.definition, path).split() != _formula(after, path).split()
    ]


def undated_changes(before: Mechanism | None, after: Definition) -> list[str]:
    """In words, what the revision changes under the accounts that no formula can keep for their earlier months."""
    if not isinstance(before, DefinedMechanism):
        return []
    old, changed, found = before.definition, changed_formulas(before, after), []
    references = _references(before, after)
    named = [("accounts", name) for name in old.accounts if name in after.accounts]
    named += [(table, each.name) for each in references for kind, table in _TABLES.items() if isinstance(each, kind)]
    for table, name in dict.fromkeys(named):
        was, now = getattr(old, table).get(name), getattr(after, table).get(name)
        if was and now:
            words = [text for key, text in _UNDATED[table].items() if _differs(key, was, now)]
            if table == "steps" and (was.places is None) != (now.places is None):
                words.append("whether “{}” is rounded")
            found += [text.format(title_of(name, was)) for text in words]
            keys = (key for key in getattr(was, "by", ()) if old.keys.get(key) != after.keys.get(key))
            found += [f"where the list of each {key.replace('_', ' ')} comes from" for key in keys]
        elif was and any(name in getattr(after, other) for other in _UNDATED):
            found.append(f"what “{title_of(name, was)}” is")
    for each in references:
        ahead = any(isinstance(month, ThisMonth) and month.offset > 0 for month in each.months)
        stays = isinstance(each, StepReference) and each.name in after.steps
        if ahead and stays and set(changed) & set(_under(before, after, _step_formulas(each.name, old, after))):
            found.append(f"“{title_of(each.name, old.steps[each.name])}”, which they read for a later month")
    return list(dict.fromkeys(found))


def backdated_values(
    before: Mechanism, after: Definition, standing: Iterable[ParameterRow], new: Iterable[ParameterRow], period: Month
) -> list[str]:
    """The titles of the accounts' parameters whose value the `new` rows would change in a month before `period`."""
    if not isinstance(before, DefinedMechanism):
        return []
    names = (each.name for each in _references(before, after) if isinstance(each, ParameterReference))
    used = {each.name: each for each in map(before.program.declared.parameters.__getitem__, names)}
    held, titles = Parameters(standing, period), []
    for row in new:
        first = Month.of(row.start) + (row.start.day > 1)
        if first < period and (parameter := used.get(row.name)):
            was = held.get(parameter, row.key, first)
            if (was is not None or parameter.optional) and was != parameter.parse(row.value, row.key):
                titles.append(parameter.title)
    return list(dict.fromkeys(titles))


def _differs(key: str, was: Any, now: Any) -> bool:
    if key == "default" and was.default is None and not was.optional:
        return False  # A month without a value could not be worked out at all.
    return bool(getattr(was, key) != getattr(now, key))


def keeping_earlier_months(text: str, before: Mechanism, period: Month, earlier: Mechanism | None = None) -> str:
    """The revision's text, with each changed formula giving way to the old one in the months before `period`.

    `earlier` governed the period before. It differs from `before` where that is itself a revision from `period`.
    """
    after, guard = read_definition(text), f"IF(M < MONTH_OF({period.year}, {period.number}), "
    once = changed_formulas(earlier, before.definition) if before.definition else []
    for path in changed_formulas(before, after):
        old, new = _formula(before.definition, path), _formula(after, path)
        if path in once and earlier and earlier.definition:
            first = _formula(earlier.definition, path)
            old = first if old.startswith(f"{guard}{first}, ") else old
        start = f"{guard}{old}, "
        if not new.startswith(start):
            text = documents.with_entry(text, path[:2], {str(path[2]): f"{start}{new})"})
    return text if text == after.text else _with_later_examples(text, period)


def _with_later_examples(text: str, period: Month) -> str:
    """An example that was worked on the new formulas moves on by whole years, to months that they govern."""
    try:
        outcomes = run_examples(read_definition(text))
    except DefinitionRefusal:  # which the proposal reports
        return text
    for place in (place for place, outcome in enumerate(outcomes) if not outcome.passed):
        example = documents.entry_at(documents.contents(text), ("examples", place)) or {}
        written = " ".join(map(str, (example["period"], *example.get("rows", {}).values())))
        first = min((Month.parse(found[0]) for found in _YEAR_AND_MONTH.finditer(written)), default=period)
        years = max(0, math.ceil(period.since(first) / 12))
        moved = {key: _later(each, years) for key, each in example.items() if key in ("period", "parameters", "rows")}
        text = documents.with_entry(text, ("examples", place), moved)
    return text


def _later(value: Any, years: int) -> Any:
    if isinstance(value, dict):
        return {_later(key, years): _later(each, years) for key, each in value.items()}
    if isinstance(value, list):
        return [_later(each, years) for each in value]
    if isinstance(value, int):
        return value
    return _YEAR_AND_MONTH.sub(lambda found: f"{int(found[1]) + years}-{found[2]}", str(value))


def _account_formulas(before: DefinedMechanism, after: Definition) -> list[Path]:
    kept = (name for name in before.definition.accounts if name in after.accounts)
    return [("accounts", name, part) for name in kept for part in FORMULA_PARTS]


def _step_formulas(step: str, *definitions: Definition) -> list[Path]:
    is_rounded = all(each.steps[step].places is not None for each in definitions)
    return [("steps", step, key) for key in (("formula", "places") if is_rounded else ("formula",))]


def _under(before: DefinedMechanism, after: Definition, paths: list[Path]) -> Iterator[Path]:
    """Each of these formulas, and those of the steps that they use and that stay."""
    for path in paths:  # which grows as steps are found
        yield path
        formula = before.program.formulas.get(path)
        for reference in formula.references if formula else ():
            if isinstance(reference, StepReference) and reference.name in after.steps:
                paths += [
                    each for each in _step_formulas(reference.name, before.definition, after) if each not in paths
                ]


def _references(before: DefinedMechanism, after: Definition) -> list[Reference]:
    """Every name that the accounts which stay rested on."""
    formulas = map(before.program.formulas.get, _under(before, after, _account_formulas(before, after)))
    return [reference for formula in formulas if formula for reference in formula.references]


def _formula(definition: Definition, path: Path) -> str:
    table, name, key = map(str, path)
    return str(getattr(getattr(definition, table)[name], key) or "0").strip().removeprefix("=").strip()
