"""Finding the roundings that binary floating point could take the other way."""

from collections.abc import Iterable

from calculations.engine.expressions import Expr, Node, Rounded, walk
from calculations.engine.numbers import readable
from calculations.engine.series import Series, SeriesRounded

GOVERNS = "The filed figure governs."
_HALFWAY = "A spreadsheet's binary floating point may round it the other way."


def is_near_tie(numerator: int, denominator: int, places: int) -> bool:
    """Whether a value is nearly halfway between two roundings.

    That is within a millionth of the last place, or within the 15 digits that a spreadsheet keeps.
    """
    units = abs(numerator) * 10**places
    from_halfway = abs(2 * (units % denominator) - denominator)
    return from_halfway * 10**6 <= 2 * denominator or from_halfway * 10**15 <= 2 * units


def is_tied(node: Node) -> bool:
    if not isinstance(node, Rounded):
        return False
    (unrounded,) = node.operands
    assert isinstance(unrounded, Expr)
    tens = 10 ** max(-node.places, 0)
    return is_near_tie(unrounded.value.numerator, unrounded.value.denominator * tens, max(node.places, 0))


class Ties:
    def __init__(self, roots: Iterable[Node]) -> None:
        self._resting_on_one: set[Node] = set()
        for node in walk(roots):
            if is_tied(node) or not self._resting_on_one.isdisjoint(node.operands):
                self._resting_on_one.add(node)

    def note(self, step: Node) -> str:
        if step not in self._resting_on_one:
            return ""
        return own_tie(step) or f"Tie: it uses an amount that is halfway before rounding. {_HALFWAY} {GOVERNS}"

    def hourly_notes(self, step: Series) -> list[str]:
        notes = [self.note(step)] * len(step.hours)
        for rounded in walk([step]):
            if isinstance(rounded, SeriesRounded) and rounded.hours == step.hours:
                numerators, denominator = rounded.operands[0].values
                for hour, numerator in enumerate(numerators):
                    if is_near_tie(numerator, denominator, rounded.places):
                        notes[hour] = f"Tie: this hour has an amount that is halfway. {_HALFWAY} {GOVERNS}"
        return notes


def own_tie(step: Node) -> str:
    """A note for a step that is itself rounded from a tie."""
    if not (step.operands and is_tied(step.operands[0])):
        return ""
    (unrounded,) = step.operands[0].operands
    assert isinstance(unrounded, Expr)
    return (
        f"Tie: before rounding it is {readable(unrounded.value, most_places=18)}, at or very near halfway. "
        f"Ties go away from zero. {_HALFWAY} {GOVERNS}"
    )
