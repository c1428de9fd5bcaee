"""A stored step as a page shows it: by titles, with its dollars written as dollars."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from calculations.engine.numbers import fixed
from calculations.engine.titles import titles_of
from calculations.engine.units import DOLLARS
from calculations.tariffs.catalog import catalog_of
from portal.dollars import dollars_text, with_cents
from portal.utilities.models import Utility

# Below this, a number of dollars may be a price, of which every place counts.
_LEAST_CUT_TO_CENTS = 100
_NUMBER = re.compile(r"(?<![\d.,])\d+(?:,\d{3})*\.\d(?![\d…])")


def shown_steps(
    utility: Utility | int, nodes: Sequence[Mapping[str, Any]], positions: Iterable[int]
) -> list[dict[str, Any]]:
    """The nodes at these positions, each with its `position`.

    Dollars that run past the cent have their `value` cut short for reading, and every digit in `unrounded`.
    """
    titles, shown = titles_of(catalog_of(utility)), []
    for position in positions:
        node = {**nodes[position], "position": position}
        node |= {part: titles.plain(node[part]) for part in ("name", "formula", "working") if part in node}
        if "dataset" in node:
            node["dataset_title"] = titles.dataset(node["dataset"])
        if "working" in node:
            node["working"] = _with_cents_in(node["working"], [nodes[used] for used in node["uses"]])
        if node["kind"] == "step" and node["unit"] == DOLLARS and len(node["value"].partition(".")[2]) > 2:
            amount = Decimal(node["value"].replace(",", "").removesuffix("…"))
            if abs(amount) >= _LEAST_CUT_TO_CENTS:
                node |= {"value": f"≈ {dollars_text(fixed(amount, 2))}", "unrounded": node["value"]}
        shown.append(node)
    return shown


def _with_cents_in(working: str, used: list[Mapping[str, Any]]) -> str:
    amounts = {node["value"].removeprefix("-") for node in used if node["unit"] == DOLLARS}
    return _NUMBER.sub(lambda found: with_cents(found[0]) if found[0] in amounts else found[0], working)
