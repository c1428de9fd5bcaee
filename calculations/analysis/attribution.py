"""Why it moved: each figure's change, split among its causes so that the lines add up exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import comb
from typing import Any

from calculations.analysis.blending import BlendedValue, Blender, Unblendable
from calculations.analysis.causes import ROUNDING, TOGETHER, Cause, Differences
from calculations.analysis.items import ItemDifferences
from calculations.analysis.pairing import pair_figures
from calculations.engine.figures import Figure, Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.numbers import fixed, round_half_away

MOST_BLENDS = 150_000  # values of terms worked out; past this, trying every order is too slow for a page
_ITEM_BLENDS = 20_000  # the same for a split by item, which has many more causes to weigh at each term

_HOW = "the inputs and parameters are moved from their earlier to their present values one at a time"
_REST = "rounding, and any change of formula or calendar, have lines of their own."
EVERY_ORDER = f"Shapley method: {_HOW}, in every possible order, and each is given its average effect; {_REST}"
TWO_ORDERS = (
    f"Two-way step method: {_HOW}, in one order and in its reverse, and each is given its average effect; {_REST}"
)

Shares = Callable[[BlendedValue], dict[int, Fraction]]


def attribute(mechanism: Mechanism, earlier: Result, present: Result, *, by_item: bool = False) -> dict[str, Any]:
    """Each figure's change as plain data, with amounts as text. A figure's `lines` add up to its `change`.

    A line is a dataset's column or a parameter, unless `by_item` splits it by supplier or item, and price from volume.
    """
    if not mechanism.name == earlier.mechanism == present.mechanism:
        raise ValueError(f"Both results must be those of {mechanism.name}.")
    pairs = pair_figures(earlier, present)
    differences = (ItemDifferences if by_item else Differences)(earlier, present)
    before, blends = Blender(), Blender(differences.swap)
    terms = {figure: blends.term(figure.step) for figure in pairs}
    most = _ITEM_BLENDS if by_item else MOST_BLENDS
    affordable = sum(2 ** term.causes.bit_count() for term in set(blends.terms.values())) <= most
    shares = _in_every_order if affordable else _in_two_orders
    figures = []
    for figure, forerunner in pairs.items():
        effects = _effects(forerunner, figure, before.term(forerunner.step), terms[figure], differences, shares)
        figures.append(_account(forerunner, figure, list(effects)))
    tangled = [any(line["kind"] == TOGETHER.kind for line in figure["lines"]) for figure in figures]
    method = EVERY_ORDER if affordable else TWO_ORDERS
    if by_item and any(tangled):  # as when one supplier has gone and the next has not yet come
        whole = attribute(mechanism, earlier, present)
        for place in (place for place, is_tangled in enumerate(tangled) if is_tangled):
            figures[place] = whole["figures"][place] | {"method": whole["method"]}
    forerunners = set(pairs.values())
    return {
        "method": method,
        "earlier": str(earlier.case.period),
        "present": str(present.case.period),
        "figures": figures,
        "added": [_titled(figure) for figure in present.figures if figure not in pairs],
        "dropped": [_titled(figure) for figure in earlier.figures if figure not in forerunners],
    }


def _effects(
    forerunner: Figure,
    figure: Figure,
    before: BlendedValue,
    now: BlendedValue,
    differences: Differences,
    shares: Shares,
) -> Iterator[tuple[Cause, str, Fraction]]:
    """Exact effects, which add up to the change in the figure's value with nothing rounded."""
    try:
        by_bit = shares(now)
        of_formula = now.at(0) - before.at(0)
    except Unblendable:
        detail = "They cannot be told apart: a mix of earlier and present values leaves nothing to divide by"
        yield TOGETHER, detail, figure.step.value - forerunner.step.value
        return
    details = differences.details(figure) if by_bit else {}
    effects = [(cause, details[cause], by_bit[bit]) for cause, bit in differences.bits.items() if by_bit.get(bit)]
    yield from sorted(effects, key=lambda effect: -abs(effect[2]))
    if of_formula:
        yield *differences.of_formula(forerunner, figure), of_formula


def _account(forerunner: Figure, figure: Figure, effects: list[tuple[Cause, str, Fraction]]) -> dict[str, Any]:
    places = max(figure.places, forerunner.places)
    change = figure.step.value - forerunner.step.value
    lines = [(cause, detail, round_half_away(amount, places)) for cause, detail, amount in effects]
    if rounding := change - sum(amount for _, _, amount in lines):
        lines.append((ROUNDING, "Of both figures, of amounts within them, and of the lines above", rounding))
    return {
        **_titled(figure),
        "compared_with": forerunner.kind.title if forerunner.kind.name != figure.kind.name else "",
        "before": forerunner.text,
        "change": fixed(change, places),
        "lines": [
            {**cause._asdict(), "detail": detail, "amount": fixed(amount, places)} for cause, detail, amount in lines
        ],
    }


def _titled(figure: Figure) -> dict[str, str]:
    return {**figure.as_json(), "title": figure.kind.title}


def _bits(mask: int) -> list[int]:
    return [1 << position for position in range(mask.bit_length()) if mask >> position & 1]


def _in_every_order(term: BlendedValue) -> dict[int, Fraction]:
    """Shapley values. What a cause adds to any `size` others counts by how many orders put just those first."""
    bits, blends = _bits(term.causes), [0]
    for bit in bits:
        blends += [blend | bit for blend in blends]
    shares = {}
    for bit in bits:
        by_size = [Fraction()] * len(bits)
        for others in blends:
            if not others & bit:
                by_size[others.bit_count()] += term.at(others | bit) - term.at(others)
        shares[bit] = sum((gain / comb(len(bits) - 1, size) for size, gain in enumerate(by_size)), Fraction()) / len(
            bits
        )
    return shares


def _in_two_orders(term: BlendedValue) -> dict[int, Fraction]:
    bits = _bits(term.causes)
    shares = dict.fromkeys(bits, Fraction())
    for order in (bits, bits[::-1]):
        moved = 0
        for bit in order:
            shares[bit] += (term.at(moved | bit) - term.at(moved)) / 2
            moved |= bit
    return shares
