"""A preview's account of its files: every amount found, what was left out and why, and what will be saved."""

from decimal import Decimal
from typing import Any

import polars as pl

from calculations.engine.numbers import plain
from calculations.inputs.plans import Plan
from calculations.reading import Tally
from calculations.reading.findings import listed
from calculations.reading.values.arithmetic import EVERY_DIGIT, total

_UNCHANGED = "Left out: rows that are held already, or sent twice"


def as_read(tally: Tally) -> dict[str, Any]:
    """The reader's part, as plain data."""
    steps = [
        {
            "what": what,
            "where": listed(step.places, 3),
            "amounts": [plain(step.amounts[name]) for name in tally.columns],
        }
        for what, step in tally.steps.items()
    ]
    return {"columns": tally.columns, "steps": steps, "columns_left_out": list(tally.columns_left_out)}


def reconciliation(read: dict[str, Any], plan: Plan) -> dict[str, Any] | None:
    """The reader's steps, and then the rows that the plan will not save. None where there are no amounts to add."""
    if not read.get("steps"):
        return None
    columns, change = read["columns"], plan.change
    saved = [EVERY_DIGIT.add(_total(change.new[name]), _total(change.updated[name])) for name in columns]
    steps, running = [], [Decimal(0)] * len(columns)
    for step in read["steps"]:
        running = [EVERY_DIGIT.add(so_far, Decimal(by)) for so_far, by in zip(running, step["amounts"], strict=True)]
        steps.append({**step, "totals": list(map(plain, running))})
    if any(rest := list(map(EVERY_DIGIT.subtract, saved, running))):
        steps.append(
            {"what": _UNCHANGED, "where": "", "amounts": list(map(plain, rest)), "totals": list(map(plain, saved))}
        )
    return {**read, "steps": steps, "saved": list(map(plain, saved))}


def _total(cells: pl.Series) -> Decimal:
    return total(cells) if cells.dtype == pl.String else Decimal(cells.sum() or 0)
