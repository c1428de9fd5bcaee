"""A definition with every formula checked, and no circle among them."""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from calculations.definitions import limits, pieces
from calculations.definitions.checking import Checker, RestsOnFault
from calculations.definitions.declarations import Declarations
from calculations.definitions.faults import DefinitionRefusal, Fault, FormulaFault, Path
from calculations.definitions.functions import ANY
from calculations.definitions.model import AccountTable, StepTable, title_of
from calculations.definitions.pieces import NUMBER, TEXT, Checked, Piece
from calculations.definitions.syntax import Syntax, parse
from calculations.definitions.units import are_unlike, unit_of
from calculations.engine.accounts import FORMULA_PARTS, PARTS
from calculations.engine.datasets import Dataset
from calculations.engine.expressions import Basis
from calculations.engine.figures import FigureKind
from calculations.engine.units import DOLLARS

RATE_FORMULAS = ("when", "paid_as", "from_hour", "to_hour", "above_kwh", "up_to_kwh")


class Program:
    """A definition whose formulas have been parsed and checked.

    `formulas` go by their paths in the file. `warnings` are about units, and things that can have no effect.
    """

    def __init__(self, declared: Declarations, *, draft: bool = False) -> None:
        """Check every formula. A `draft` keeps its `faults`, and leaves out the formulas that have them."""
        self.declared, self.definition = declared, declared.definition
        self.formulas: dict[Path, Checked] = {}
        self.warnings: list[Fault] = []
        self.uses_holidays = False
        self.shapes: dict[str, Piece] = {}  # each step's kind and unit
        self.faults: list[Fault] = []
        for name in self._steps_in_order():
            self._check_step(name, self.definition.steps[name])
        for path, formula, by, kind in self._other_formulas():
            checked = self._check(path, formula, by, kind)
            if checked and path[0] == "accounts":
                self._compare_units(checked, DOLLARS)
        if self.faults and not draft:
            raise DefinitionRefusal(self.faults)
        _in_order(self._within_a_month(), "accounts")
        tables: dict[str, StepTable | AccountTable] = {**self.definition.steps, **self.definition.accounts}
        self.titles = {name: title_of(name, table) for name, table in tables.items()}
        self.bases = {
            name: Basis(declared.leaf.clause(table.cite or self.titles[name]), declared.assumption(name, table.assumed))
            for name, table in tables.items()
        }
        self.units = {name: str(shape.unit or "") for name, shape in self.shapes.items()}
        self.figures = {
            name: self._figure(name, step) for name, step in self.definition.figures.items() if name in self.shapes
        }
        self.notes = [f"{self.place(each.path)}: {each.message}" for each in self.warnings]

    def place(self, path: Path) -> str:
        """A formula's place, as a run's messages name it."""
        if path[0] not in ("steps", "accounts"):
            return f"{str(path[0]).capitalize()}, no. {int(path[1]) + 1}" if len(path) > 1 else "The formula"
        _, name, key = path
        return f"{self.titles[str(name)]} ({name if key == 'formula' else f'{name}.{key}'})"

    def references(self) -> Iterator[pieces.Reference]:
        return (reference for formula in self.formulas.values() for reference in formula.references)

    def datasets(self) -> tuple[Dataset, ...]:
        """The datasets that it reads: its own, and those of every definition's three that it has a use for."""
        used = {*self.definition.datasets}
        used |= {"opening_balances", "account_adjustments"} if self.definition.accounts else set()
        for reference in self.references():
            if isinstance(reference, pieces.FiledReference | pieces.ColumnReference):
                used.add("filed" if isinstance(reference, pieces.FiledReference) else reference.name)
        return tuple(dataset for name, dataset in self.declared.datasets.items() if name in used)

    def _figure(self, name: str, step: StepTable) -> FigureKind:
        basis, summary = self.bases[name], step.help or step.formula
        return FigureKind(
            name, self.titles[name], self.units[name], summary, basis.cite, "/".join(step.by), basis.assumed
        )

    def _check(self, path: Path, formula: str | None, by: tuple[str, ...], kind: str) -> Checked | None:
        if formula is None or len(self.faults) >= limits.FAULTS:
            return None
        checker = Checker(self.declared, self.shapes, path, by)
        try:
            self.formulas[path] = checker.check(formula, kind)
        except FormulaFault as fault:
            self.faults.append(Fault(path, fault.message, fault.column))
        except RestsOnFault:
            pass
        self.warnings += checker.warnings
        self.uses_holidays |= checker.uses_holidays
        return self.formulas.get(path)

    def _check_step(self, name: str, step: StepTable) -> None:
        path = ("steps", name)
        checked = self._check((*path, "formula"), step.formula, step.by, ANY if step.places is None else NUMBER)
        places = self._check((*path, "places"), step.places, step.by, NUMBER)
        count = pieces.fixed_number(places.piece) if places else None
        if count is not None and count not in range(limits.PLACES + 1):
            self.faults.append(Fault((*path, "places"), f"Places are a whole number from 0 to {limits.PLACES}."))
        if step.places is None and step.when is not None:
            self.warnings.append(
                Fault((*path, "when"), "This has no effect, since a step with no places is no figure.")
            )
        if checked and (places or step.places is None):
            self._compare_units(checked, step.unit)
            unit = unit_of(step.unit) if step.unit else checked.piece.unit
            self.shapes[name] = Piece(kind=checked.piece.kind, unit=unit)

    def _compare_units(self, checked: Checked, declared: str) -> None:
        if are_unlike(checked.piece.unit, unit_of(declared)):
            message = f"The formula gives {str(checked.piece.unit) or 'a ratio'}, but the unit is {declared}."
            self.warnings.append(Fault(checked.path, message))

    def _other_formulas(self) -> Iterator[tuple[Path, str | None, tuple[str, ...], str]]:
        definition = self.definition
        for name, step in definition.steps.items():
            yield ("steps", name, "when"), step.when, step.by, NUMBER
            yield ("steps", name, "billed_on"), step.billed_on, step.by, NUMBER
        for name, account in definition.accounts.items():
            for part in FORMULA_PARTS:
                yield ("accounts", name, part), getattr(account, part), account.by, NUMBER
        for place, check in enumerate(definition.checks):
            yield ("checks", place, "when"), check.when, check.by, NUMBER
        for place, printed in enumerate(definition.printed):
            yield ("printed", place, "formula"), printed.formula, printed.by, ANY
            yield ("printed", place, "when"), printed.when, printed.by, NUMBER
        for place, rate in enumerate(definition.rates):
            by = definition.steps[rate.figure].by if rate.figure in definition.steps else ()
            for key in RATE_FORMULAS:
                yield ("rates", place, key), getattr(rate, key), by, TEXT if key == "paid_as" else NUMBER

    def _steps_in_order(self) -> list[str]:
        """Each step after those that it names, in any month."""
        steps = self.definition.steps
        uses = {name: [*_names(step.formula), *_names(step.places)] for name, step in steps.items()}
        return _in_order({name: [each for each in used if each in steps] for name, used in uses.items()}, "steps")

    def _within_a_month(self) -> dict[str, list[str]]:
        """What each step and account part surely needs of the same month or a later one. A run finds other circles."""
        uses = {f"{name}.closing": [f"{name}.{part}" for part in PARTS][:-1] for name in self.definition.accounts}
        for (table, name, key), formula in self.formulas.items():
            if table == "accounts" or (table == "steps" and key in ("formula", "places")):
                uses.setdefault(f"{name}.{key}" if table == "accounts" else str(name), []).extend(
                    f"{each.name}.{each.part}" if each.part else each.name
                    for each in formula.references
                    if isinstance(each, pieces.StepReference | pieces.AccountReference) and _is_not_earlier(each)
                )
        return uses


def _is_not_earlier(reference: pieces.Reference) -> bool:
    return all(isinstance(end, pieces.ThisMonth) and end.offset >= 0 for end in reference.months[-1:])


def _names(formula: str | None) -> Iterator[str]:
    """The plain names in a formula, apart from filed figures and the labels of keys."""
    try:
        inside = list(parse(formula).within()) if formula is not None else []
    except FormulaFault:  # it is named when the formula is checked
        return
    labels: list[Syntax] = []
    for syntax in inside:
        if syntax.form == "call" and syntax.word.upper() in ("FILED", "TOTAL"):
            labels += syntax.arguments[syntax.word.upper() == "TOTAL" :]
        elif syntax.form == "reference":
            labels += [index.arguments[0] for index in syntax.arguments if (index.form, index.word) == ("binary", "=")]
    skipped = set(map(id, labels))
    yield from (each.word for each in inside if each.form == "reference" and not each.part and id(each) not in skipped)


def _in_order(uses: Mapping[str, Iterable[str]], table: str) -> list[str]:
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        first = next((each for each in circle if each.rpartition(".")[2] in FORMULA_PARTS and "." in each), circle[0])
        path = (table, *first.split(".")) if "." in first else ("steps", first, "formula")
        right = "Only FILED, or an earlier month of an account, may lead back."
        raise DefinitionRefusal(
            [Fault(path, f"It rests on itself, in a circle: {' → '.join(circle)}. {right}")]
        ) from None
