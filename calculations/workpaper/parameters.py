"""The Parameters sheet: every value that the calculation read."""

from collections.abc import Sequence
from decimal import Decimal

from calculations.analysis.reads import ParameterRead, parameters_read
from calculations.engine.branching import live_operands
from calculations.engine.citations import Leaf
from calculations.engine.expressions import Node, Step
from calculations.engine.parameters import Parameters, ParameterValue
from calculations.engine.series import SeriesStep
from calculations.workpaper.grid import Book, Heading, Sheet, Span, digits, places_of

PARAMETERS, VALUE = "Parameters", 2
HEADINGS = (
    *(Heading("name", 25), Heading("key", 14), Heading("value", 14, True), Heading("unit", 9), Heading("from", 13)),
    *(Heading("meaning", 24), Heading("used as", 11), Heading("citation", 30), Heading("read from", 22)),
    Heading("assumed", 32),
)


class ParameterSheet:
    """Numbers that formulas refer to come first, then the settings that chose rows, hours or places."""

    def __init__(self, parameters: Parameters, nodes: Sequence[Node], leaf: Leaf) -> None:
        self._leaf, self._clauses = leaf, _citing_clauses(nodes)
        self._numbers = {_entry(node): node for node in nodes if isinstance(node, ParameterValue)}
        entries = sorted(
            dict.fromkeys([*parameters_read(parameters), *self._numbers]), key=lambda read: read not in self._numbers
        )
        self._positions = {entry: position for position, entry in enumerate(entries, 1)}

    def cell(self, node: ParameterValue) -> Span:
        return Span.cell(PARAMETERS, VALUE, self._positions[_entry(node)])

    def write(self, book: Book) -> None:
        sheet = Sheet(book, PARAMETERS)
        sheet.head(HEADINGS)
        if not self._positions:
            sheet.text(1, 0, "None were needed.", "quiet")
        for entry, position in self._positions.items():
            parameter, key, row = entry
            live = entry in self._numbers
            sheet.text(position, 0, parameter.name)
            sheet.text(position, 1, key, "wrap")
            if parameter.form.numeric or live:
                value = Decimal(parameter.parse(entry.text))
                sheet.number(position, VALUE, value, digits(places_of(value)), "input" if live else "")
            else:
                sheet.text(position, VALUE, entry.text, "right wrap")
            sheet.text(position, 3, parameter.unit)
            if row:
                sheet.day(position, 4, row.start)
            else:
                sheet.text(position, 4, "")
            sheet.text(position, 5, parameter.title, "wrap")
            sheet.text(position, 6, "number" if live else "setting")
            sheet.text(position, 7, "; ".join(self._clauses.get(parameter.name, [str(self._leaf)])), "wrap")
            sheet.text(position, 8, entry.source, "quiet wrap")
            assumed = f"Assumed: {parameter.assumed.text}" if parameter.assumed else ""
            sheet.text(position, 9, assumed, "assumed wrap" if assumed else "")


def _entry(node: ParameterValue) -> ParameterRead:
    return ParameterRead.of(node.parameter, node.key, node.row)


def _citing_clauses(nodes: Sequence[Node]) -> dict[str, dict[str, None]]:
    """For each parameter, the clauses of the steps that use it directly."""
    within: dict[Node, set[str]] = {}
    clauses: dict[str, dict[str, None]] = {}
    for node in nodes:
        names = {node.parameter_name}.union(*(within[operand] for operand in live_operands(node))) - {""}
        if isinstance(node, Step | SeriesStep):
            for name in names:
                clauses.setdefault(name, {})[str(node.basis.cite)] = None
            names = set()
        within[node] = names
    return clauses
