"""The months of each dataset that a period needs, found by following the formulas with the parameters alone."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn, TypeVar

from calculations.definitions import pieces
from calculations.definitions.evaluation import Evaluator, PastLimit
from calculations.definitions.faults import Path
from calculations.definitions.pieces import Keys, Piece
from calculations.definitions.program import RATE_FORMULAS, Program
from calculations.definitions.sources import Codes, Sources
from calculations.engine.accounts import FORMULA_PARTS
from calculations.engine.case import Case
from calculations.engine.mechanism import Need
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.refusals import CaseRefusal

T = TypeVar("T")

_MOST_DATED = 24  # months of an account's part, whose formulas may lead back to earlier months without end


def _no_data(*arguments: Any, **named: Any) -> NoReturn:
    raise CaseRefusal("It depends on data.")


class _ParametersOnly(Sources):
    cells = rows_held = column_codes = filed = is_filed = _no_data


class _Foresight(Evaluator):
    ledger = _no_data
    most_nodes = 100_000  # pages ask for needs, so a larger clause is taken to need every month

    def __init__(self, program: Program, case: Case) -> None:
        super().__init__(program, case)
        self.sources = _ParametersOnly(program.declared, case)


def needs_of(program: Program, period: Month, parameters: Parameters, account: str = "") -> list[Need]:
    """What the period's figures, checks and statement read, or what one account reads through the period.

    A need is optional where only the data can tell whether it is read. So is an account's history, whose start is in
    the data, and so is a branch not taken, which only the workpaper shows.
    """
    survey = _Survey(program, Case(period, parameters=parameters.rows))
    try:
        survey.follow(account)
    except PastLimit:
        return [Need(dataset, None, optional=True) for dataset in program.datasets()]
    return survey.needs()


class _Survey:
    """Finds the months of each dataset that a definition's formulas will read.

    A month of None is any month. A key that is left out of `keys` is any code.
    """

    def __init__(self, program: Program, case: Case) -> None:
        self._program, self._period, self._run = program, case.period, _Foresight(program, case)
        self._found: dict[str, dict[Month | None, bool]] = {}
        self._seen: set[tuple[object, ...]] = set()
        self._dated: dict[tuple[object, ...], set[Month | None]] = {}
        self._waiting: list[tuple[Piece, Month | None, Keys, bool]] = []

    def follow(self, account: str) -> None:
        definition = self._program.definition
        for dataset, _ in filter(None, map(definition.key_column, definition.keys)):
            self._note(dataset, self._period, True)
        if account:
            for keys in self._every(definition.accounts[account].by):
                self._account(account, "closing", self._period, keys, True)
        else:
            for name, step in definition.figures.items():
                self._table(("steps", name), step.by, ("formula", "places", "billed_on"))
            for place, check in enumerate(definition.checks):
                self._table(("checks", place), check.by, ())
            for place, printed in enumerate(definition.printed):
                self._table(("printed", place), printed.by, ("formula",))
            for place in range(len(definition.rates)):
                self._formulas(("rates", place), RATE_FORMULAS, self._period, {}, False)
        while self._waiting:
            self._run.spend(1)
            self._visit(*self._waiting.pop())

    def needs(self) -> list[Need]:
        needs = []
        for name, dataset in self._program.declared.datasets.items():
            found, table = self._found.get(name, {}), self._program.definition.datasets.get(name)
            required = table is not None and not table.optional
            for sure in (True, False):
                if months := sorted(m for m, surely in found.items() if m and (surely and required) == sure):
                    needs.append(Need(dataset, months, optional=not sure))
            if None in found:
                needs.append(Need(dataset, None, optional=not (found[None] and required)))
        return needs

    def _known(self, work: Callable[[], T]) -> T | None:
        try:
            return self._run.settled(work)
        except PastLimit:
            raise
        except (CaseRefusal, KeyError):  # it needs data, a parameter that has no value yet, or a key that is not known
            return None

    def _every(self, by: Codes) -> Sequence[Keys]:
        return self._known(lambda: self._run.combinations(by)) or [{}]

    def _holds(self, condition: Piece, month: Month | None, keys: Keys) -> bool | None:
        return self._known(lambda: bool(condition.at(self._run, month, keys).value)) if month else None

    def _table(self, path: Path, by: Codes, fields: Iterable[str]) -> None:
        when = self._program.formulas.get((*path, "when"))
        for keys in self._every(by):
            self._formulas(path, ["when"], self._period, keys, True)
            holds = self._holds(when.piece, self._period, keys) if when else True
            if holds is not False:
                self._formulas(path, fields, self._period, keys, bool(holds))

    def _formulas(self, path: Path, fields: Iterable[str], month: Month | None, keys: Keys, sure: bool) -> None:
        for field in fields:
            formula = self._program.formulas.get((*path, field))
            keys = keys if month else {}
            identity = (formula, month, sure, *keys.items())
            if formula and identity not in self._seen:
                self._seen.add(identity)
                self._waiting.append((formula.piece, month, keys, sure))

    def _note(self, dataset: str, month: Month | None, sure: bool) -> None:
        months = self._found.setdefault(dataset, {})
        months[month] = sure or months.get(month, False)

    def _visit(self, piece: Piece, month: Month | None, keys: Keys, sure: bool) -> None:
        if isinstance(piece, pieces.Branching):
            condition, first, second = piece.operands
            holds = self._holds(condition, month, keys)
            branches = ((condition, True), (first, holds is True), (second, holds is False))
            self._waiting += [(each, month, keys, sure and taken) for each, taken in branches]
        elif isinstance(piece, pieces.OverKeys):
            every = self._every(piece.by) if month else [{}]
            self._run.spend(len(every))
            self._waiting += [(piece.operands[0], month, {**keys, **each}, sure) for each in every]
        else:
            self._waiting += [(operand, month, keys, sure) for operand in piece.operands]
            if isinstance(piece, pieces.KeyedReference) and not isinstance(piece, pieces.ParameterReference):
                self._reference(piece, month, keys, sure)

    def _reference(self, piece: pieces.KeyedReference, month: Month | None, keys: Keys, sure: bool) -> None:
        run = self._run
        span = self._known(lambda: piece.span(run, month, keys)) if month else None
        months: Sequence[Month | None] = [None] if span is None else span
        if isinstance(piece, pieces.ColumnReference | pieces.FiledReference):
            for each in months:
                name = piece.name if isinstance(piece, pieces.ColumnReference) else "filed"
                self._note(name, each, sure and not isinstance(piece, pieces.PresenceReference))
            return
        codes = self._known(lambda: piece.codes(run, keys, piece.chosen(run, month, keys))) if month else None
        own = dict(zip(piece.by, codes or (), strict=False))
        for each in months:
            if isinstance(piece, pieces.AccountReference):
                self._account(piece.name, piece.part, each, own, sure)
            else:
                self._formulas(("steps", piece.name), ("formula", "places"), each, own, sure)

    def _account(self, name: str, part: str, month: Month | None, keys: Keys, sure: bool) -> None:
        path = ("accounts", name)
        dated = self._dated.setdefault((name, part, *keys.items()), set())
        if month not in dated and len(dated) >= _MOST_DATED:
            month, sure = None, False
        dated.add(month)
        self._formulas(path, FORMULA_PARTS if part == "closing" else [part], month, keys, sure)
        self._note("account_adjustments", month, False)
        if part in ("opening", "closing"):
            self._formulas(path, FORMULA_PARTS, None, {}, False)
            self._note("opening_balances", None, False)
            self._note("account_adjustments", None, False)
