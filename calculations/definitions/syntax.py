"""The grammar of formulas, and the tree that a formula is parsed into. Nothing in a formula is ever executed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from calculations.definitions import limits
from calculations.definitions.faults import FormulaFault

_GRAMMAR = r"""
?start: "="? formula
?formula: sum | sum (EQUALS | COMPARES) sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: atom | MINUS signed -> negative | "+" signed
?atom: NUMBER -> number
     | TEXT -> text
     | "(" formula ")"
     | NAME "(" [formula ("," formula)*] ")" -> call
     | NAME ["." NAME] ("[" index ("," index)* "]")? -> reference
?index: formula | formula COLON formula -> binary

EQUALS: "="
COMPARES: "<>" | "<=" | ">=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
COLON: ":"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)( *%)?/
TEXT: /"[^"\n]*"/
NAME: /[A-Za-z][A-Za-z0-9_]*/
%ignore /\s+/
"""
_HINTS = {
    "^": "Write POWER(x, 2) for a power.",
    "$": "Write an amount without its dollar sign.",
    "%": "A percent sign goes straight after a number, as in 1.5%.",
    "!": "Write <> for “is not”.",
    "&": "Write AND(a, b) for “both”.",
    "|": "Write OR(a, b) for “either”.",
    ";": "Put commas between a function's arguments.",
    "×": "Write * to multiply.",
    "÷": "Write / to divide.",
    **dict.fromkeys("−–—", "Write - to subtract."),
    **dict.fromkeys("\"'“”‘’", 'Put text between two plain double quotes, as in "base".'),
}


@dataclass(frozen=True)
class Syntax:
    """A number, text, reference, call or operator. `word` is its name, symbol or text as written.

    A reference's `arguments` are what stands in its square brackets, and `part` is what follows its dot.
    """

    form: str
    word: str
    column: int
    arguments: tuple[Syntax, ...] = ()
    part: str = ""
    depth: int = 1

    @property
    def is_bare_name(self) -> bool:
        return self.form == "reference" and not self.part and not self.arguments

    @property
    def number(self) -> Fraction:
        return Fraction(self.word.rstrip(" %")) / (100 if self.word.endswith("%") else 1)

    def within(self) -> Iterator[Syntax]:
        """Itself and everything inside it."""
        waiting = [self]
        while waiting:
            yield (syntax := waiting.pop())
            waiting += syntax.arguments


def _syntax(form: str, token: Token, *arguments: Syntax | None, part: str = "") -> Syntax:
    inner, column = tuple(each for each in arguments if each), (token.start_pos or 0) + 1
    depth = 1 + max((each.depth for each in inner), default=0)
    if depth > limits.FORMULA_DEPTH:
        message = f"The formula is too deep: the limit is {limits.FORMULA_DEPTH} levels. Split it into steps."
        raise FormulaFault(message, column)
    return Syntax(form, token[1:-1] if form == "text" else str(token), column, inner, part, depth)


@v_args(inline=True)
class _Builder(Transformer[Token, Syntax]):
    def number(self, token: Token) -> Syntax:
        syntax = _syntax("number", token)
        if len(token) > limits.NUMBER_DIGITS:
            raise FormulaFault(f"This number is too long: the limit is {limits.NUMBER_DIGITS} digits.", syntax.column)
        if re.match(r"0\d\d", token):  # MAX(x, 1,000) would otherwise be read as three arguments
            raise FormulaFault("Write a number without commas between its thousands, as in 1000.", syntax.column)
        return syntax

    def text(self, token: Token) -> Syntax:
        return _syntax("text", token)

    def negative(self, sign: Token, operand: Syntax) -> Syntax:
        return _syntax("negative", sign, operand)

    def binary(self, left: Syntax, symbol: Token, right: Syntax) -> Syntax:
        return _syntax("binary", symbol, left, right)

    def call(self, name: Token, *arguments: Syntax | None) -> Syntax:
        return _syntax("call", name, *arguments)

    def reference(self, name: Token, part: Token | None, *indexes: Syntax) -> Syntax:
        return _syntax("reference", name, *indexes, part=str(part or ""))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


@lru_cache(maxsize=4096)
def parse(formula: str) -> Syntax:
    if len(formula) > limits.FORMULA_LENGTH:
        message = f"The formula is too long: the limit is {limits.FORMULA_LENGTH:,} characters. Split it into steps."
        raise FormulaFault(message, limits.FORMULA_LENGTH + 1)
    try:
        syntax = _parser().parse(formula)
    except UnexpectedCharacters as error:
        message = f"A formula cannot hold {error.char!r} here. {_HINTS.get(error.char, '')}"
        raise FormulaFault(message.strip(), (error.pos_in_stream or 0) + 1) from None
    except UnexpectedToken as error:
        raise _unexpected(formula, error) from None
    assert isinstance(syntax, Syntax)
    return syntax


def _unexpected(formula: str, error: UnexpectedToken) -> FormulaFault:
    token, accepted = error.token, error.accepts
    wanted = "a number, a name or a function" if "NUMBER" in accepted else "a name" if "NAME" in accepted else ""
    closer = "a closing )" if "RPAR" in accepted else "a closing ]" if "RSQB" in accepted else ""
    if token.type == "$END":
        return FormulaFault(f"The formula ends too soon. It needs {wanted or closer}.", len(formula.rstrip()) + 1)
    if wanted:
        right = f"Put {wanted} here."
    elif token.type in ("EQUALS", "COMPARES"):
        right = "Join two comparisons with AND(a, b)."
    elif token.type == "COLON":
        right = "A window goes in square brackets, as in x[M-3:M-1]."
    elif token.type == "COMMA":
        right = "Write a number without commas between its thousands."
    else:
        right = f"Put an operator such as + or *{f', or {closer},' if closer else ''} before it, or take it out."
    return FormulaFault(f"{token[:40]!r} is out of place. {right}", (token.start_pos or 0) + 1)
