"""A definition's worked examples: months worked out on paper, which its formulas must agree with."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calculations.definitions.compiler import DefinedMechanism, compile_definition
from calculations.definitions.declarations import Declarations
from calculations.definitions.faults import nearest
from calculations.definitions.model import Definition, ExampleTable
from calculations.definitions.publishing import parts_of
from calculations.engine import forms
from calculations.engine.accounts import compared_key
from calculations.engine.case import Case
from calculations.engine.datasets import Dataset
from calculations.engine.figures import Result, figure_label
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.engine.tables import BulkTable, Origin, Table
from calculations.mechanisms.common.market import TARIFF_HOLIDAYS
from calculations.reading.reader import read_dataset
from calculations.reading.sources import Source
from calculations.reading.writing import rows_to_csv
from portal.refusal import Refusal

NOT_GIVEN = "none"
_ORIGIN, _ALWAYS = Origin("the example"), date(1900, 1, 1)


class Expectation(NamedTuple):
    """One figure of an example. `found` is `none` where the period gives no such figure."""

    label: str
    expected: str
    found: str
    agrees: bool


class ExampleOutcome(NamedTuple):
    """The result of trying one worked example.

    `problem` is empty where it passed. `refusal` is the calculation's, whether or not one was expected.
    """

    title: str
    expectations: list[Expectation]
    problem: str = ""
    refusal: str = ""

    @property
    def passed(self) -> bool:
        return not self.problem


def run_examples(definition: Definition) -> list[ExampleOutcome]:
    """One outcome for each example, in order. A definition that does not compile is refused."""
    mechanism = compile_definition(definition)
    return [_run(mechanism, example, number) for number, example in enumerate(definition.examples, 1)]


def example_case(mechanism: DefinedMechanism, example: ExampleTable) -> Case:
    """The example's inputs as a case for that mechanism. Its rows are read as an uploaded file's would be."""
    return _case(mechanism.program.declared, example)


def draft_example_case(definition: Definition, example: ExampleTable) -> Case:
    """The example's inputs under their plain names, even while some of the definition's formulas have faults."""
    return _case(Declarations(definition, stored=False, among=None), example)


def _case(declared: Declarations, example: ExampleTable) -> Case:
    try:
        period = Month.parse(example.period)
    except ValueError as error:
        raise Refusal(f"The example's period {error}.") from None
    known, rows = {TARIFF_HOLIDAYS.name: TARIFF_HOLIDAYS, **declared.parameters}, []
    for name, key, start, value in _entries(example.parameters):
        if name not in known:
            raise Refusal(f"The example gives a parameter {name}, and there is none. {nearest(name, known)}")
        if bool(key) != bool(known[name].key):
            right = f"needs a key, as in {name}[…]" if known[name].key else "has no keys"
            raise Refusal(f"The example's parameter {name} {right}.")
        rows.append(ParameterRow(known[name].name, key, value, start, _ORIGIN))
    for name in example.rows:
        if name not in declared.datasets:
            raise Refusal(f"The example has rows of {name}, and there is none. {nearest(name, declared.datasets)}")
    return Case(period, [_table(declared.datasets[name], each) for name, each in example.rows.items() if each], rows)


def _entries(given: Mapping[str, str | Mapping[str, str]]) -> Iterator[tuple[str, str, date, str]]:
    """Each name, key, first day and value. A table under a name gives values by date, or else by key."""
    for label, values in given.items():
        name, _, key = label.removesuffix("]").partition("[")
        for inner, value in values.items() if isinstance(values, Mapping) else [("", values)]:
            try:
                yield name, key, forms.DATE.parse(inner if inner.count("-") == 2 else ""), value
            except ValueError:
                yield name, "/".join(filter(None, [key, inner])), _ALWAYS, value


def _table(dataset: Dataset, rows: str | tuple[Mapping[str, str], ...]) -> Table | BulkTable:
    if isinstance(rows, str):
        content = "\n".join(line.strip() for line in rows.strip().splitlines()).encode(errors="replace")
    else:
        header = list(dict.fromkeys(name for row in rows for name in row))
        content = rows_to_csv(header, ([row.get(name) for name in header] for row in rows))
    return read_dataset(dataset, [Source(f"{dataset.name}.csv", content)], partial=True).table


def _run(mechanism: DefinedMechanism, example: ExampleTable, number: int) -> ExampleOutcome:
    title = example.title or f"Example {number}"
    if bool(example.expect) == bool(example.refusal):
        return ExampleOutcome(title, [], "Give either the figures that it should come to, or words of its refusal.")
    try:
        result = mechanism.calculate(example_case(mechanism, example))
        for table in mechanism.definition.rates:
            for figure in result.of(mechanism.program.figures[table.figure]):
                parts_of(mechanism.program, result, table, figure)
    except Refusal as refusal:
        expected = example.refusal and example.refusal in str(refusal)
        return ExampleOutcome(title, [], "" if expected else f"It is refused: {refusal}", str(refusal))
    if example.refusal:
        return ExampleOutcome(
            title, [], f"It gives figures, where a refusal that says {example.refusal!r} is expected."
        )
    expectations = [_compared(mechanism, result, name, key, value) for name, key, _, value in _entries(example.expect)]
    wrong = (f"{each.label} is {each.found}, not {each.expected}." for each in expectations if not each.agrees)
    return ExampleOutcome(title, expectations, " ".join(wrong))


def _compared(mechanism: DefinedMechanism, result: Result, name: str, key: str, expected: str) -> Expectation:
    label, kind = figure_label(name, key), mechanism.program.figures.get(name)
    if kind is None:
        return Expectation(label, expected, "no figure of this definition", False)
    found = next((each.text for each in result.of(kind) if compared_key(each.key) == compared_key(key)), NOT_GIVEN)
    try:
        agrees = found != NOT_GIVEN and forms.NUMBER_OR_PERCENT.parse(expected.strip()) == Decimal(found)
    except ValueError:
        agrees = False
    return Expectation(label, expected, found, agrees or expected == found)
