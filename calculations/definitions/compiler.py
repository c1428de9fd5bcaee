"""Compiling a definition to a `Mechanism`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from calculations import mechanisms
from calculations.definitions import limits
from calculations.definitions.carrying import carry
from calculations.definitions.declarations import Declarations
from calculations.definitions.evaluation import Evaluator
from calculations.definitions.faults import DefinitionRefusal
from calculations.definitions.filing import filing_terms
from calculations.definitions.model import Definition
from calculations.definitions.needs import needs_of
from calculations.definitions.pieces import ColumnReference, FiledReference, Reference, StepReference
from calculations.definitions.program import Program
from calculations.definitions.publishing import publish, rates_as_filed
from calculations.definitions.rate_checks import rate_faults
from calculations.definitions.reading import read_definition
from calculations.engine.mechanism import Account, Mechanism, Opening, Recovery
from calculations.engine.parameters import Parameter
from calculations.mechanisms.common.leaf_105 import EFFECTIVE_BATCH
from calculations.mechanisms.common.market import TARIFF_HOLIDAYS
from portal.refusal import Refusal

DEFINITION_FILE = "definition.toml"
_OPENINGS = {
    "filed": "Enter the earlier figures that the formulas look back to, from before your first statement here.",
    "opening_balances": "Enter each account's balance at the start of the first month that Rateleaf should keep.",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class DefinedMechanism(Mechanism):
    """A mechanism that was compiled from a definition."""

    definition: Definition
    program: Program


def compile_definition(
    definition: Definition, *, stored: bool = False, among: Sequence[Mechanism] | None = None
) -> DefinedMechanism:
    """The mechanism that a definition describes. Any fault in it raises a `DefinitionRefusal`.

    A case folder uses the plain names. The portal passes `stored`: the definition's own parameters and datasets are
    then named `NAME__x`, what it shares is found `among` the utility's other mechanisms (the oldest first; the
    built-ins if None), and one that `continues` a built-in takes that one's name, statement, datasets and parameters.
    """
    declared = Declarations(definition, stored, among)
    program = Program(declared)
    terms, continued, datasets = filing_terms(declared), declared.continued, program.datasets()
    if faults := list(rate_faults(program)):
        raise DefinitionRefusal(faults)
    implied: list[Parameter[Any]] = [TARIFF_HOLIDAYS] if program.uses_holidays else []
    implied += [EFFECTIVE_BATCH] if terms.filing.billed_by == "batch" else []
    looks_back = any(isinstance(reference, FiledReference) for reference in program.references())
    openings = [Opening(declared.datasets[name], text) for name, text in _OPENINGS.items()]
    return DefinedMechanism(
        name=declared.name,
        title=declared.title,
        summary=definition.help,
        leaf=declared.leaf,
        filing=terms.filing,
        datasets=datasets,
        parameters=tuple(dict.fromkeys([*declared.parameters.values(), *implied])),
        figures=tuple(program.figures.values()),
        assumptions=tuple(basis.assumed for basis in program.bases.values() if basis.assumed),
        needs=partial(needs_of, program),
        compute=lambda case: Evaluator(program, case).everything(),
        publish=partial(publish, program),
        rates=partial(rates_as_filed, program),
        term=terms.term,
        months=terms.months,
        first_period=terms.first_period,
        preset=declared.preset(),
        billed_with=continued.billed_with if continued else "",
        requires=continued.requires if continued else (),
        recoveries=tuple(each for each in continued.recoveries if each.dataset in datasets) if continued else (),
        overtaken=continued.overtaken if continued else None,
        carry=partial(carry, program) if looks_back else Mechanism.carry,
        openings=tuple(opening for opening in openings if opening.dataset in datasets),
        accounts=tuple(_account(program, name) for name in definition.accounts),
        definition=definition,
        program=program,
    )


def _account(program: Program, name: str) -> Account:
    table = program.definition.accounts[name]
    needs = partial(needs_of, program, account=name)
    datasets = program.declared.datasets
    return Account(
        name,
        program.titles[name],
        needs,
        lambda case: Evaluator(program, case).account(name),
        "/".join(table.by),
        table.help,
        datasets["opening_balances"],
        datasets["account_adjustments"],
        _billed_column(program, name),
        corrections="billed" if _is_as_billed(program, name) else "adjustment",
        keys=lambda case: ["/".join(codes) for codes in Evaluator(program, case).every(table.by)],
    )


def _billed_rests_on(program: Program, account: str) -> Iterator[Reference]:
    """The names in an account's `billed`, and in the steps that it uses."""
    waiting, seen = [program.formulas.get(("accounts", account, "billed"))], set[str]()
    while waiting:
        for reference in formula.references if (formula := waiting.pop()) else ():
            yield reference
            if isinstance(reference, StepReference) and reference.name not in seen:
                seen.add(reference.name)
                waiting.append(program.formulas.get(("steps", reference.name, "formula")))


def _is_as_billed(program: Program, account: str) -> bool:
    """Whether `billed` comes from entered data and from no figure, so that a correction leaves it as it was."""
    names = list(_billed_rests_on(program, account))
    return any(isinstance(each, ColumnReference) for each in names) and not any(
        isinstance(each, FiledReference) or (isinstance(each, StepReference) and each.name in program.figures)
        for each in names
    )


def _billed_column(program: Program, account: str) -> Recovery | None:
    """The column that an account's `billed` is, where its formula is nothing more."""
    formula = program.formulas.get(("accounts", account, "billed"))
    column = formula.piece if formula else None
    if type(column) is not ColumnReference or column.months or column.selectors:
        return None
    return Recovery(program.declared.datasets[column.name], column.part, (program.declared.name,), "/".join(column.by))


def mechanism_in(folder: Path, name: str) -> Mechanism | None:
    """The folder's definition, if it has this name or continues the built-in of this name. None is that built-in."""
    path = folder / DEFINITION_FILE
    try:
        with path.open(encoding="utf-8") as stream:
            definition = read_definition(stream.read(limits.CHARACTERS + 1))
        if name in (definition.name, definition.continues):
            return compile_definition(definition)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise Refusal(f"{DEFINITION_FILE} is not UTF-8 text. Save it with that encoding.") from None
    except DefinitionRefusal as refusal:
        raise Refusal("\n".join(f"{DEFINITION_FILE}: {fault}" for fault in refusal.faults)) from None
    if name not in mechanisms.names():
        raise Refusal(
            f"There is no mechanism named {name!r}. The folder's {DEFINITION_FILE} is named {definition.name}."
        )
    return None
