"""Writing a revision so that an account's earlier months keep the formulas that they had.

A run works an account out from its first month with one text, so that text must say what held before the revision.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from calculations.clauses import documents
from calculations.definitions import DefinedMechanism, Definition, read_definition
from calculations.definitions.examples import run_examples
from calculations.definitions.faults import DefinitionRefusal, Path
from calculations.definitions.pieces import StepReference
from calculations.engine.accounts import FORMULA_PARTS
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month

_YEAR_AND_MONTH = re.compile(r"(?<![\w.-])(\d{4})-(0[1-9]|1[0-2])(?!\d)")


def changed_formulas(before: Mechanism | None, after: Definition) -> list[Path]:
    """The formulas that the accounts rested on before, and that the revision words otherwise."""
    if not isinstance(before, DefinedMechanism):
        return []
    return [
        path
        for path in _under_accounts(before, after)
        if _formula(before.definition, path).split() != _formula(after, path).split()
    ]


def keeping_earlier_months(text: str, before: Mechanism, period: Month) -> str:
    """The revision's text, with each changed formula giving way to the old one in the months before `period`."""
    after = read_definition(text)
    for path in changed_formulas(before, after):
        old, new = _formula(before.definition, path), _formula(after, path)
        start = f"IF(M < MONTH_OF({period.year}, {period.number}), {old}, "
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


def _under_accounts(before: DefinedMechanism, after: Definition) -> Iterator[Path]:
    """Each formula of an account that stays, and of the steps that those use and that stay."""
    kept = (name for name in before.definition.accounts if name in after.accounts)
    paths: list[Path] = [("accounts", name, part) for name in kept for part in FORMULA_PARTS]
    for path in paths:  # which grows as steps are found
        yield path
        formula = before.program.formulas.get(path)
        for reference in formula.references if formula else ():
            if isinstance(reference, StepReference) and reference.name in after.steps:
                keys = ("formula", "places") if _is_rounded(reference.name, before.definition, after) else ("formula",)
                paths += [each for key in keys if (each := ("steps", reference.name, key)) not in paths]


def _is_rounded(step: str, *definitions: Definition) -> bool:
    return all(each.steps[step].places is not None for each in definitions)


def _formula(definition: Definition, path: Path) -> str:
    table, name, key = map(str, path)
    return str(getattr(getattr(definition, table)[name], key) or "0").strip()
