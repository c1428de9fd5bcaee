"""Help for an editor: one formula's value as it is typed, and the names that can be completed."""

from collections.abc import Sequence
from typing import NamedTuple

from calculations.definitions.checking import Checker, RestsOnFault
from calculations.definitions.compiler import DefinedMechanism
from calculations.definitions.declarations import Declarations
from calculations.definitions.evaluation import Evaluator
from calculations.definitions.faults import DefinitionRefusal, Fault, FormulaFault, nearest
from calculations.definitions.functions import FUNCTIONS
from calculations.definitions.model import Definition, title_of
from calculations.definitions.program import Program
from calculations.definitions.values import value_text
from calculations.engine.accounts import PARTS
from calculations.engine.case import Case
from calculations.engine.units import DOLLARS

_PATH = ("formula",)


class Preview(NamedTuple):
    """What a formula gives on a sample case.

    `values` has a text for each key, or one under the empty key. It is empty where there was no case.
    """

    values: dict[str, str]
    unit: str
    warnings: list[Fault]


class Completion(NamedTuple):
    """A suggestion for the formula being typed.

    `text` is what to type. `kind` is parameter, column, step, account, key, month or function.
    """

    text: str
    kind: str
    title: str
    unit: str = ""
    usage: str = ""


def preview(
    source: Definition | DefinedMechanism, case: Case | None, formula: str, by: Sequence[str] | None = None
) -> Preview:
    """The value and unit of a formula in the case's period. A step's name alone gives that step, for each of its keys.

    A `Definition` goes with a case of plain names, and may have faults in formulas that this one does not use. A fault
    in this one raises a `DefinitionRefusal`, and missing data a `CaseRefusal`.
    """
    if isinstance(source, Definition):
        program = Program(Declarations(source, stored=False, among=None), draft=True)
    else:
        program = source.program
    definition, name = program.definition, formula.strip()
    keys = tuple(definition.steps[name].by if by is None and name in definition.steps else by or ())
    if unknown := [key for key in keys if key not in definition.keys]:
        raise DefinitionRefusal(
            [Fault(("by",), f"There is no key {unknown[0]}. {nearest(unknown[0], definition.keys)}")]
        )
    checker = Checker(program.declared, program.shapes, _PATH, keys)
    try:
        checked = checker.check(formula)
    except FormulaFault as fault:
        raise DefinitionRefusal([Fault(_PATH, fault.message, fault.column)]) from None
    except RestsOnFault:
        raise DefinitionRefusal(sorted(program.faults, key=lambda fault: fault.path[1] != name)) from None
    values = {}
    if case is not None:
        run = Evaluator(program, case.replacing())
        values = {"/".join(codes): value_text(run.value(checked, codes)) for codes in run.every(keys)}
    own = [warning for warning in program.warnings if warning.path[:2] == ("steps", name)]
    return Preview(values, str(checked.piece.unit or ""), [*checker.warnings, *own])


def completions(definition: Definition) -> list[Completion]:
    """The definition's own names, and then the functions. It need not compile."""
    found = [Completion(name, "step", title_of(name, each), each.unit) for name, each in definition.steps.items()]
    found += [Completion(name, "parameter", title_of(name, p), p.unit) for name, p in definition.parameters.items()]
    for name, dataset in definition.datasets.items():
        found += [
            Completion(
                f"{name}.{label}", "column", f"{title_of(name, dataset)}: {title_of(label, column)}", column.unit
            )
            for label, column in dataset.columns.items()
            if column.kind in ("number", "fraction") and label != "month"
        ]
    for name, account in definition.accounts.items():
        title = title_of(name, account)
        found += [
            Completion(f"{name}.{part}", "account", f"{title}: {words}", DOLLARS) for part, words in PARTS.items()
        ]
    found += [Completion(key, "key", f"The current {key.replace('_', ' ')}") for key in definition.keys]
    found.append(Completion("M", "month", "The month being worked out"))
    return found + [Completion(f"{name}(", "function", f.help, usage=f.usage) for name, f in FUNCTIONS.items()]
