"""The Parameters sheet: every value that the calculation read."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from calculations.engine.citations import Leaf
from calculations.engine.expressions import Node, Step
from calculations.engine.parameters import Parameter, ParameterRow, Parameters, ParameterValue
from calculations.engine.series import SeriesStep
from calculations.workpaper.grid import Book, Heading, Sheet, Span, digits, places_of

PARAMETERS, VALUE = "Parameters", 2
HEADINGS = (
    *(Heading("name", 25), Heading("key", 16), Heading("value", 16, True), Heading("unit", 11), Heading("from", 13)),
    *(Heading("meaning", 30), Heading("used as", 11), Heading("citation", 34), Heading("read from", 24)),
    Heading("assumed", 42),
)


class Entry(NamedTuple):
    parameter: Parameter[Any]
    key: str
    row: ParameterRow | None


class ParameterSheet:
    """Numbers that formulas refer to come first, then the settings that chose rows, hours or places."""

    def __init__(self, parameters: Parameters, nodes: Sequence[Node], leaf: Leaf) -> None:
        self._leaf, self._clauses = leaf, _citing_clauses(nodes)
        self._numbers = {_entry(node): node for node in nodes if isinstance(node, ParameterValue)}
        settings = (
            Entry(parameter, row.key if row else label.partition("[")[2].rpartition("]")[0], row)
            for parameter, rows in parameters.used.items()
            for label, row in rows.items()
            if row or parameter.default is not None
        )
        entries = dict.fromkeys([*_by_name(self._numbers), *_by_name(settings)])
        self._positions = {entry: position for position, entry in enumerate(entries, 1)}

    def cell(self, node: ParameterValue) -> Span:
        return Span.cell(PARAMETERS, VALUE, self._positions[_entry(node)])

    def write(self, book: Book) -> None:
        sheet = Sheet(book, PARAMETERS)
        sheet.head(HEADINGS)
        for entry, position in self._positions.items():
            parameter, key, row = entry
            live = entry in self._numbers
            sheet.text(position, 0, parameter.name)
            sheet.text(position, 1, key, "wrap")
            text = row.value if row else str(parameter.default)
            if parameter.form.numeric or live:
                value = Decimal(parameter.parse(text))
                sheet.number(position, VALUE, value, digits(places_of(value)), "input" if live else "")
            else:
                sheet.text(position, VALUE, text, "right wrap")
            sheet.text(position, 3, parameter.unit)
            if row:
                sheet.day(position, 4, row.start)
            else:
                sheet.text(position, 4, "")
            sheet.text(position, 5, parameter.title, "wrap")
            sheet.text(position, 6, "number" if live else "setting")
            sheet.text(position, 7, "; ".join(self._clauses.get(parameter.name, [str(self._leaf)])), "wrap")
            sheet.text(position, 8, str(row.origin) if row else "The default", "quiet wrap")
            assumed = f"Assumed: {parameter.assumed.text}" if parameter.assumed else ""
            sheet.text(position, 9, assumed, "assumed wrap" if assumed else "")


def _entry(node: ParameterValue) -> Entry:
    return Entry(node.parameter, node.row.key if node.row else node.key, node.row)


def _by_name(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: entry.parameter.name)


def _citing_clauses(nodes: Sequence[Node]) -> dict[str, dict[str, None]]:
    """For each parameter, the clauses of the steps that use it directly."""
    within: dict[Node, set[str]] = {}
    clauses: dict[str, dict[str, None]] = {}
    for node in nodes:
        names = {node.parameter_name}.union(*(within[operand] for operand in node.operands)) - {""}
        if isinstance(node, Step | SeriesStep):
            for name in names:
                clauses.setdefault(name, {})[str(node.basis.cite)] = None
            names = set()
        within[node] = names
    return clauses
