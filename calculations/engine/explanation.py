"""A result's steps as plain data, so that they can be stored and read years later without the code that made them."""

from collections.abc import Iterable
from typing import Any

from calculations.engine.branching import Condition
from calculations.engine.expressions import Constant, Expr, Node, Rounded, Step, unknown_node, walk
from calculations.engine.figures import Result
from calculations.engine.notation import PROSE, as_term, write
from calculations.engine.numbers import fixed, plain, readable
from calculations.engine.parameters import ParameterValue
from calculations.engine.rows import Cells
from calculations.engine.series import Series, SeriesStep, SeriesSum, Window
from calculations.engine.tables import cell_text
from calculations.engine.units import DOLLARS

MOST_SOURCES = 200


def explain(result: Result) -> dict[str, Any]:
    """A result's working, as JSON.

    `nodes` lists inputs and steps, each after those that it `uses`; `figures` points into it by position.
    """
    nodes, positions = described(result.roots)
    return {
        "nodes": nodes,
        "figures": [
            {**figure.as_json(), "title": figure.kind.title, "node": positions[figure.step]}
            for figure in result.figures
        ],
        "hourly": [
            {"name": figure.kind.name, "key": figure.key, "title": figure.kind.title, "node": positions[figure.step]}
            for figure in result.hourly
        ],
    }


def described(roots: Iterable[Node]) -> tuple[list[dict[str, Any]], dict[Node, int]]:
    """The inputs and steps under these roots as plain data, and the position of each."""
    named = [node for node in walk(roots) if node.name]
    positions = {node: position for position, node in enumerate(named)}
    return [_describe(node, positions) for node in named], positions


def shown(node: Expr) -> str:
    if isinstance(node, Step) and isinstance(node.operands[0], Rounded):
        return fixed(node.value, max(node.operands[0].places, 0), grouped=True)
    if isinstance(node, Condition) or (isinstance(node, Step) and isinstance(node.operands[0], Condition)):
        return "true" if node.value else "false"
    if isinstance(node, Cells | ParameterValue):
        return fixed(node.value, len(plain(node.entered).partition(".")[2]), grouped=True)
    return readable(node.value, least_places=2 if node.unit == DOLLARS else 0)


def _name(node: Node) -> str:
    """What an explanation calls a node. A parameter goes by its title, not by its name in files."""
    if isinstance(node, ParameterValue):
        return f"{node.parameter.title} ({node.key})" if node.key else node.parameter.title
    return node.name


def _describe(node: Node, positions: dict[Node, int]) -> dict[str, Any]:
    value = shown(node) if isinstance(node, Expr) else ""
    entry: dict[str, Any] = {"kind": "calendar", "name": _name(node), "unit": node.unit, "value": value}
    if isinstance(node, Series):
        entry["hours"] = len(node.hours)
    if isinstance(node, Step | SeriesStep):
        return entry | _step(node, positions)
    if isinstance(node, ParameterValue):
        return entry | _parameter(node)
    if node.dataset_name:
        sources = _cell_sources(node) if isinstance(node, Cells) else _hourly_sources(node)
        return entry | {"kind": "input", "dataset": node.dataset_name} | sources
    if isinstance(node, Constant | Window):
        return entry
    raise unknown_node(node)


def _step(node: Step | SeriesStep, positions: dict[Node, int]) -> dict[str, Any]:
    uses: dict[int, None] = {}

    def by_name(part: Node) -> str | None:
        if part.name:
            uses[positions[part]] = None
            return as_term(_name(part))
        return readable(part.value) if isinstance(part, Constant) else None

    def by_value(part: Node) -> str | None:
        if isinstance(part, Expr) and (part.name or isinstance(part, Constant | SeriesSum)):
            return f"({shown(part)})" if part.value < 0 else shown(part)
        return as_term(_name(part)) or None

    return {
        "kind": "step",
        "formula": write(node.operands[0], PROSE, by_name),
        "working": write(node.operands[0], PROSE, by_value),
        "uses": list(uses),
        "cite": str(node.basis.cite),
        "assumed": node.basis.assumed.text if node.basis.assumed else "",
    }


def _parameter(node: ParameterValue) -> dict[str, Any]:
    row = node.row
    source = {"where": str(row.origin), "ref": row.origin.ref, "about": f"From {row.start}"} if row else None
    return {
        "kind": "parameter",
        "parameter": node.parameter_name,
        "assumed": node.parameter.assumed.text if node.parameter.assumed else "",
        "sources": [source or {"where": "The default", "ref": "", "about": ""}],
    }


def _cell_sources(node: Cells) -> dict[str, Any]:
    rows = [row for row in node.chosen if row[node.column] is not None]
    words = [column.name for column in node.chosen.dataset.columns if not column.numeric]
    sources = [
        {
            **row.origin_of(node.column)._asdict(),
            "where": str(row.origin_of(node.column)),
            "about": " · ".join(cell_text(row[name]) for name in words if row[name] is not None),
            "value": cell_text(row[node.column]),
        }
        for row in rows[:MOST_SOURCES]
    ]
    return {"sources": sources, "more": len(rows) - len(sources)}


def _hourly_sources(node: Any) -> dict[str, Any]:
    sources = [
        {**origin._asdict(), "where": f"{origin.file}, rows {origin.row} to {last}", "about": node.key}
        for origin, last in node.origins[:MOST_SOURCES]
    ]
    return {"sources": sources, "more": len(node.origins) - len(sources)}
