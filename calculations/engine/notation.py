"""Writing an expression out, in words, in numbers or as a spreadsheet formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from calculations.engine.branching import COMPARISONS, Choice, Comparison, Connective, Settled, live_operands
from calculations.engine.expressions import (
    Greatest,
    Least,
    Magnitude,
    Negative,
    Node,
    Operation,
    Power,
    Rounded,
    Total,
    unknown_node,
)
from calculations.engine.series import SeriesOperation, SeriesRounded, SeriesSum

_PHRASE, _COMPARING, _ADDING, _MULTIPLYING, _WHOLE = range(5)
_FUNCTIONS: dict[type[Node], str] = {Least: "MIN", Magnitude: "ABS", Power: "POWER"}


@dataclass(frozen=True)
class Notation:
    """One that is not `in_words` is a spreadsheet's. Without `both_branches`, a choice says which one it took."""

    symbols: Mapping[str, str]
    rounded: str
    greatest: str
    summed: str
    separator: str
    in_words: bool = False
    both_branches: bool = True


_SYMBOLS = {"+": "+", "-": "−", "*": "×", "/": "÷", **{s: s for s in COMPARISONS}, "<>": "≠", "<=": "≤", ">=": "≥"}
PROSE = Notation(
    {symbol: f" {sign} " for symbol, sign in _SYMBOLS.items()},
    *("{}, rounded to {} places", "max({})", "Σ({})", ", "),
    in_words=True,
    both_branches=False,
)
LIVE_PROSE = replace(PROSE, both_branches=True)


def as_term(name: str) -> str:
    """A name such as `Balance, 2, 2025-10` is quoted, or its parts would read as numbers of the formula."""
    return f"“{name}”" if "," in name.partition("(")[0] else name


def write(node: Node, notation: Notation, refer: Callable[[Node], str | None]) -> str:
    """An expression written out as text.

    `refer` gives the text that stands for a node, or None to have it spelled out. It must answer for every leaf.
    """
    in_words = notation.in_words
    phrase, within_phrase = (_PHRASE, _COMPARING) if in_words else (_WHOLE, _PHRASE)

    def spell(node: Node, least: int = _PHRASE) -> str:
        text, binding = refer(node), _WHOLE
        if text is None:
            text, binding = expand(node)
        return f"({text})" if binding < least else text

    def listed(node: Node) -> str:
        return notation.separator.join([spell(operand, within_phrase) for operand in live_operands(node)])

    def expand(node: Node) -> tuple[str, int]:
        match node:
            case Operation() | SeriesOperation():
                binding = _ADDING if node.symbol in "+-" else _MULTIPLYING
                left, right = node.operands
                right_binding = binding + (node.symbol in "-/")
                return spell(left, binding) + notation.symbols[node.symbol] + spell(right, right_binding), binding
            case Total():
                return notation.symbols["+"].join([spell(operand, _ADDING) for operand in node.operands]), _ADDING
            case Negative():
                return notation.symbols["-"].strip() + spell(node.operands[0], _WHOLE), _ADDING
            case Greatest():
                return notation.greatest.format(listed(node)), _WHOLE
            case Least() | Magnitude() | Power():
                name = _FUNCTIONS[type(node)]
                return f"{name.lower() if in_words else name}({listed(node)})", _WHOLE
            case Rounded() | SeriesRounded():
                return notation.rounded.format(listed(node), node.places), phrase
            case SeriesSum():
                return notation.summed.format(listed(node)), _WHOLE
            case Comparison():
                return notation.symbols[node.symbol].join([spell(side, _ADDING) for side in node.operands]), _COMPARING
            case Settled():
                return (node.words, _COMPARING) if in_words else ("TRUE()" if node.value else "FALSE()", _WHOLE)
            case Connective() if not in_words:
                return f"{node.word}({listed(node)})", _WHOLE
            case Connective() if node.word == "NOT":
                return f"not {spell(node.operands[0], _WHOLE)}", _COMPARING
            case Connective():
                return f" {node.word.lower()} ".join([spell(each, _COMPARING) for each in node.operands]), _PHRASE
            case Choice() if not in_words:
                return f"IF({listed(node)})", _WHOLE
            case Choice() if notation.both_branches:
                condition, first, second = live_operands(node)
                return f"if {spell(condition)} then {spell(first, _COMPARING)}, otherwise {spell(second)}", _PHRASE
            case Choice():
                test, taken = (spell(operand, _COMPARING) for operand in node.operands)
                return f"{test} is {'true' if node.holds else 'false'}, so {taken}", _PHRASE
        raise unknown_node(node)

    return spell(node)
