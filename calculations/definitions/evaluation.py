"""Working a definition's formulas out on a case, as nodes of the engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any, TypeVar, cast

from calculations.definitions import limits
from calculations.definitions.faults import DefinitionRefusal, Path
from calculations.definitions.pieces import Checked, Keys, Piece
from calculations.definitions.program import Program
from calculations.definitions.sources import Codes, Sources
from calculations.engine.accounts import AccountMonth, Books, Ledger
from calculations.engine.branching import Unavailable
from calculations.engine.case import Case
from calculations.engine.expressions import Constant, Expr, Operation, Rounded, Step, total
from calculations.engine.figures import Figure
from calculations.engine.months import Month
from calculations.engine.numbers import readable
from calculations.engine.refusals import CaseRefusal
from portal.codes import code_key

T = TypeVar("T")
_Identity = tuple[Checked, int, int, Codes]  # with a month's year and number, which are quicker to look up than a month

_BITS_A_DIGIT = math.log2(10)
_SMALL_BITS = int(limits.WHOLE_DIGITS * _BITS_A_DIGIT) - 1
_MOST_LEVELS = 160  # of formulas within formulas on Python's own stack
_LEVELS_A_FORMULA = 5
_ZERO = Constant(0)


class PastLimit(CaseRefusal):
    """The refusal of a run that is larger than a definition may ask for."""


class _TooDeep(Exception):
    """Asks for `work` to be done first, from the top of the stack. What was interrupted is then begun again."""

    def __init__(self, work: Callable[[], object]) -> None:
        self.work = work


class Evaluator:
    """One run. Every step is worked out once for each month and key."""

    most_nodes = limits.NODES

    def __init__(self, program: Program, case: Case) -> None:
        self.program, self.case, self.sources = program, case, Sources(program.declared, case)
        self._spent = self._levels = 0
        self._steps: dict[tuple[str, int, int, Codes], Any] = {}
        self._values: dict[_Identity, Any] = {}
        self._begun: dict[_Identity, Month] = {}
        self._costs: dict[Checked, int] = {}
        self._combinations: dict[Codes, list[Keys]] = {}
        self._months = {0: case.period}  # one object for each, since that compares at once
        self._calendar: dict[str, Constant] = {}
        self._ledgers: dict[tuple[str, Codes], Ledger] = {}

    def everything(self) -> Iterator[Figure | AccountMonth]:
        """The period's figures, once its checks have passed, and the months of accounts that they rest on."""
        for note in self.program.notes:
            self.case.warn(note)
        for place, check in enumerate(self.program.definition.checks):
            failing = ["/".join(codes) for codes in self.where(("checks", place), check.by)]
            message = f"{check.message} ({', '.join(failing)})" if check.by else check.message
            if failing and check.refuse:
                raise CaseRefusal(message)
            if failing:
                self.case.warn(message)
        for name, kind in self.program.figures.items():
            for codes in self.where(("steps", name), self.program.definition.steps[name].by):
                step = self.settled(partial(self.step, name, self.case.period, codes))
                yield Figure(kind, "/".join(codes), step.operands[0].places, step, self._billed_on(name, step, codes))
        for ledger in self._ledgers.values():
            yield from ledger.worked_out()

    def account(self, name: str) -> list[AccountMonth]:
        """Every month of one account through the period."""
        ledgers = [self.ledger(name, codes) for codes in self.every(self.program.definition.accounts[name].by)]
        return [month for ledger in ledgers for month in self.settled(partial(ledger.through, self.case.period))]

    def where(self, path: Path, by: Codes) -> list[Codes]:
        """The keys for which a table's `when` holds in the period."""
        when, every = self.program.formulas.get((*path, "when")), self.every(by)
        return every if when is None else [codes for codes in every if self.value(when, codes).value]

    def value(self, formula: Checked, codes: Codes = ()) -> Any:
        """A formula's value in the period."""
        return self.settled(partial(self._formula, formula, self.case.period, codes))

    def _billed_on(self, name: str, step: Step, codes: Codes) -> Any:
        """The units that a rate is billed on: as its step declares, or else what its formula ends by dividing by."""
        if formula := self.program.formulas.get(("steps", name, "billed_on")):
            return self.value(formula, codes).value
        (node,) = step.operands[0].operands
        if isinstance(node, Operation) and node.symbol == "/" and step.unit.startswith("$/"):
            divided = self.program.formulas["steps", name, "formula"].piece.operands
            if len(divided) == 2 and str(divided[0].unit) == "$":
                return cast(Expr, node.operands[1]).value
        return None

    def settled(self, work: Callable[[], T]) -> T:
        """Do `work` however long its chain of formulas is, without going deep into Python's stack."""
        waiting: list[tuple[Callable[[], Any], int]] = [(work, 0)]
        while True:
            task, begun = waiting[-1]
            self._levels = 0
            while len(self._begun) > begun:
                self._begun.popitem()
            try:
                value = task()
            except _TooDeep as deeper:
                waiting.append((deeper.work, len(self._begun)))
                continue
            waiting.pop()
            if not waiting:
                return value

    def aside(self, piece: Piece, month: Month, keys: Keys) -> Expr | Unavailable:
        """A branch that was not taken. What it reads is not counted among what the result read."""
        self.case = self.sources.case = self._unread
        if "_books" in vars(self):
            self._books.case = self._unread
        try:
            return self.settled(partial(piece.at, self, month, keys))
        except CaseRefusal as refusal:
            return Unavailable(str(refusal))

    @cached_property
    def _unread(self) -> Case:
        return self.case.replacing()

    def _formula(self, formula: Checked, month: Month, codes: Codes) -> Any:
        identity = (formula, month.year, month.number, codes)
        value = self._values.get(identity)
        if value is not None:
            return value
        if identity in self._begun:
            raise self._circle(identity)
        levels = formula.depth + _LEVELS_A_FORMULA
        if self._levels + levels > _MOST_LEVELS:
            raise _TooDeep(partial(self._formula, formula, month, codes))
        self._begun[identity] = month
        self._levels += levels
        self.spend(self.cost(formula))
        keys = dict(zip(formula.by, codes, strict=True)) if codes else {}
        value = self._values[identity] = formula.piece.at(self, month, keys)
        self._levels -= levels
        self._begun.popitem()
        return value

    def step(self, name: str, month: Month, codes: Codes) -> Any:
        identity = (name, month.year, month.number, codes)
        if identity not in self._steps:
            program = self.program
            value = self._formula(program.formulas["steps", name, "formula"], month, codes)
            if places := program.formulas.get(("steps", name, "places")):
                count = self.whole(self._formula(places, month, codes), f"the places of {name}", 0, limits.PLACES)
                value = Rounded(value, count)
            if isinstance(value, Expr):
                label = program.titles[name] + (f", {'/'.join(codes)}" if codes else "")
                label += "" if month == self.case.period else f", {month}"
                value = Step(label, value, program.units[name], program.bases[name], (name, *codes, month))
            self._steps[identity] = value
        return self._steps[identity]

    def ledger(self, name: str, codes: Codes) -> Ledger:
        if (name, codes) not in self._ledgers:
            program, key = self.program, "/".join(codes)

            def formula(part: str, month: Month) -> Expr:
                checked = program.formulas.get(("accounts", name, part))
                if checked is None and getattr(program.definition.accounts[name], part) is not None:
                    raise DefinitionRefusal(program.faults)  # only a draft has any
                self.moved(month, 0)
                self.spend(3)
                return self._formula(checked, month, codes) if checked else _ZERO

            entries = self._books.entries(name, key)
            self._ledgers[name, codes] = Ledger(name, program.titles[name], key, program.bases[name], entries, formula)
        return self._ledgers[name, codes]

    @cached_property
    def _books(self) -> Books:
        def keys(by: Codes) -> list[str]:
            return ["/".join(codes) for codes in self.every(by)]

        accounts = {name: partial(keys, table.by) for name, table in self.program.definition.accounts.items()}
        datasets = self.program.declared.datasets
        return Books(self.case, accounts, datasets["opening_balances"], datasets["account_adjustments"])

    def every(self, by: Codes) -> list[Codes]:
        """Each combination of these keys' codes."""
        if not by:
            return [()]
        self.spend(self._count(by))
        return list(product(*(self.sources.codes(key).values() for key in by)))

    def combinations(self, by: Codes) -> list[Keys]:
        if by not in self._combinations:
            self._combinations[by] = [dict(zip(by, codes, strict=True)) for codes in self.every(by)]
        return self._combinations[by]

    def code(self, key: str, text: str) -> str:
        if key not in self.program.definition.keys:
            return text
        codes = self.sources.codes(key)
        if code_key(text) not in codes:
            source = self.program.declared.lister(key)
            raise self.refusal(f"there is no {key} {text!r}. {source} lists {', '.join(codes.values())}.")
        return codes[code_key(text)]

    def calendar(self, name: str, count: Callable[[], int], unit: str = "") -> Constant:
        if name not in self._calendar:
            self._calendar[name] = Constant(count(), name, unit)
        return self._calendar[name]

    def moved(self, month: Month, count: int) -> Month:
        offset = month.since(self.case.period) + count
        if offset not in self._months:
            if abs(offset) > limits.REACH_MONTHS:
                raise self.refusal(f"it reaches past the limit of {limits.REACH_MONTHS:,} months from the period.")
            self._months[offset] = month + count
        return self._months[offset]

    def window(self, first: Month, last: Month) -> list[Month]:
        start, count = first.since(self.case.period), max(last.since(first) + 1, 0)
        self.spend(count)
        return [self._months.get(start + step) or self.moved(first, step) for step in range(count)]

    def whole(self, number: Expr, what: str, least: int, most: int) -> int:
        value = number.value
        if value.denominator != 1 or not least <= value.numerator <= most:
            found = f"{number.name} is {readable(value)}" if number.name else f"it is {readable(value)}"
            raise self.refusal(f"{what} must be a whole number from {least:,} to the limit of {most:,}, but {found}.")
        return value.numerator

    def added(self, terms: Sequence[Expr]) -> Expr:
        common = 1
        for term in terms:
            common = math.lcm(common, term.value.denominator)
            if common.bit_length() > _SMALL_BITS:
                self.spend_digits(common.bit_length())
        return self.sized(total(terms))

    def sized(self, node: Expr) -> Expr:
        """The node, unless its value has too many digits."""
        above, below = node.value.as_integer_ratio()
        if above.bit_length() > _SMALL_BITS or below.bit_length() > _SMALL_BITS:
            self.spend_digits(below.bit_length())
            if abs(above) >= below * 10**limits.WHOLE_DIGITS:
                raise self.refusal(f"a number is past the limit of {limits.WHOLE_DIGITS} digits.", PastLimit)
        return node

    def spend_digits(self, bits: int) -> None:
        """Count a fraction's length against the run's limits.

        Long fractions are slow to work with, so one counts as many nodes.
        """
        if bits > limits.EXACT_DIGITS * _BITS_A_DIGIT:
            message = f"an exact fraction is past the limit of {limits.EXACT_DIGITS:,} digits. Round it on the way."
            raise self.refusal(message, PastLimit)
        self.spend((bits // 1000) ** 2)

    def cost(self, formula: Checked) -> int:
        if formula not in self._costs:
            self._costs[formula] = sum([size * self._count(by) if by else size for by, size in formula.sizes.items()])
        return self._costs[formula]

    def _count(self, by: Codes) -> int:
        return math.prod([len(self.sources.codes(key)) for key in by])

    def spend(self, nodes: int) -> None:
        self._spent += nodes
        if self._spent > self.most_nodes:
            raise self.refusal(f"the calculation is past the limit of {limits.NODES:,} nodes.", PastLimit)

    def refusal(self, predicate: str, kind: type[CaseRefusal] = CaseRefusal) -> CaseRefusal:
        """A refusal that names the formula being worked out."""
        if not self._begun:
            return kind(predicate[:1].upper() + predicate[1:])
        (formula, _, _, codes), month = next(reversed(self._begun.items()))
        return kind(f"{', '.join([self.program.place(formula.path), *codes, str(month)])}: {predicate}")

    def _circle(self, identity: _Identity) -> CaseRefusal:
        begun = list(self._begun)
        circle = [*begun[begun.index(identity) :][:12], identity]
        names = (f"{'.'.join(map(str, f.path[1:])).removesuffix('.formula')} ({Month(y, n)})" for f, y, n, _ in circle)
        return self.refusal(f"it rests on itself, in a circle: {' → '.join(names)}.")
