"""Writing an expression out, in words, in numbers or as a spreadsheet formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from calculations.engine.expressions import Greatest, Node, Operation, Rounded, Total
from calculations.engine.series import SeriesOperation, SeriesRounded, SeriesSum

_ADDING, _MULTIPLYING, _WHOLE = range(3)


@dataclass(frozen=True)
class Notation:
    symbols: Mapping[str, str]
    rounded: str
    greatest: str
    summed: str
    separator: str


PROSE = Notation({"+": " + ", "-": " − ", "*": " × ", "/": " ÷ "}, "{}, rounded to {} places", "max({})", "Σ({})", ", ")


def as_term(name: str) -> str:
    """A name such as `Balance, 2, 2025-10` is quoted, or its parts would read as numbers of the formula."""
    return f"“{name}”" if "," in name.partition("(")[0] else name


def write(node: Node, notation: Notation, refer: Callable[[Node], str | None]) -> str:
    """`refer` gives the text that stands for a node, or None to have it spelled out. It must answer for every leaf."""

    def spell(node: Node, least: int = _ADDING) -> str:
        text, binding = refer(node), _WHOLE
        if text is None:
            text, binding = expand(node)
        return f"({text})" if binding < least else text

    def expand(node: Node) -> tuple[str, int]:
        match node:
            case Operation() | SeriesOperation():
                binding = _ADDING if node.symbol in "+-" else _MULTIPLYING
                left, right = node.operands
                right_binding = binding + (node.symbol in "-/")
                return spell(left, binding) + notation.symbols[node.symbol] + spell(right, right_binding), binding
            case Total():
                return notation.symbols["+"].join(map(spell, node.operands)), _ADDING
            case Greatest():
                return notation.greatest.format(notation.separator.join(map(spell, node.operands))), _WHOLE
            case Rounded() | SeriesRounded():
                return notation.rounded.format(spell(node.operands[0]), node.places), _ADDING
            case SeriesSum():
                return notation.summed.format(spell(node.operands[0])), _WHOLE
        raise TypeError(f"No way to write a {type(node).__name__}.")

    return spell(node)
