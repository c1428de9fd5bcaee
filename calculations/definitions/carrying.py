"""Filling a definition's `filed` dataset from the statements that were really filed."""

from collections.abc import Collection
from decimal import Decimal

from calculations.definitions.needs import needs_of
from calculations.definitions.pieces import FiledReference
from calculations.definitions.program import Program
from calculations.engine.accounts import compared_key
from calculations.engine.case import Case
from calculations.engine.history import History, overruled
from calculations.engine.tables import Row, Table
from portal.codes import code_key


def carry(program: Program, case: Case, history: History) -> Case:
    """The case with what was filed in place of what was entered. An entered row stands where nothing was filed."""
    declared = program.declared
    dataset, wanted = declared.datasets["filed"], dict[str, set[str]]()
    for reference in program.references():
        if isinstance(reference, FiledReference):
            wanted.setdefault(reference.part, set()).add(reference.name)

    def identity(row: Row) -> tuple[object, ...]:
        return row["month"], declared.filer(row["mechanism"]), code_key(row["figure"]), compared_key(row["key"])

    carried = [row for other, figures in wanted.items() for row in _filed_rows(history, declared.name, other, figures)]
    filed = {identity(row): row for row in carried}
    first = {declared.filer(row["mechanism"]): row["month"] for row in reversed(carried)}
    spans = [need.months for need in needs_of(program, case.period, case.parameters) if need.dataset is dataset]
    kept, notes = [], []
    for row in case.table(dataset).rows:
        is_read = any(months is None or row["month"] in months for months in spans)
        if real := filed.get(identity(row)):
            notes += overruled(dataset.title, row, "value", real["value"], real.origin) if is_read else []
            continue
        kept.append(row)
        if is_read and row["month"] > first.get(declared.filer(row["mechanism"]), row["month"]):
            notes.append(
                f"No statement here has {row['figure']} for {row['month'].label}, though earlier periods are on file. "
                f"It is taken as entered ({row.origin}): make sure that this is what was filed."
            )
    return case.replacing(Table(dataset, [*kept, *carried]), notes=notes)


def _filed_rows(history: History, own: str, other: str, figures: Collection[str]) -> list[Row]:
    """Filed figures as rows: oldest first, and of a corrected period only the correction."""
    runs = history.filed(other.replace("_", "-") or own) or (history.filed(other) if other else ())
    latest = {filed.period: filed for filed in runs}
    return [
        Row(
            {"month": period, "mechanism": other or None, "figure": name, "key": key or None, "value": Decimal(value)},
            latest[period].origin,
        )
        for period in sorted(latest)
        for (name, key), value in latest[period].figures.items()
        if name in figures
    ]
