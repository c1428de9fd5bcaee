"""A definition in words, for its page: the editor's overview and an approved revision's reference are the same."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from calculations.clauses import documents
from calculations.clauses.documents import Place
from calculations.clauses.grids import COLUMN_KINDS
from calculations.clauses.parts import BILLED_BY, QUANTITIES
from calculations.clauses.places import FORMS, place_in_words
from calculations.definitions import Definition, ExampleOutcome, Fault
from calculations.definitions.model import (
    DatasetTable,
    FilingTable,
    ParameterTable,
    RateTable,
    title_of,
)
from calculations.engine.accounts import FORMULA_PARTS
from calculations.engine.months import MONTH_NAMES, long_date

_HEADINGS = {
    "leaf": ("Leaf", "Cite the leaf, and paste its wording to have it beside you."),
    "parameters": ("Parameters", "Values that the tariff sets, such as a base cost or each class’s share."),
    "datasets": ("Data", "What staff upload or type each month."),
    "steps": ("Steps", "The formulas, one step at a time. A step that is rounded is a figure."),
    "accounts": ("Accounts", "A balance of what was owed and billed, if the clause carries one."),
    "checks": ("Checks", "Conditions that should warn, or refuse to calculate."),
    "filing": ("Filing terms", "Its statement and its notice."),
    "rates": ("Who pays", "Which figure is billed, to whom and on what."),
    "printed": ("Supporting figures", "What the statement prints under its rates."),
    "examples": ("Worked examples", "A month worked out on paper, which the formulas must agree with."),
}


class Item(NamedTuple):
    """One entry of a table. Each of its `formulas` has a label, which is empty where there is only one."""

    place: Place
    title: str
    name: str = ""
    formulas: Sequence[tuple[str, str]] = ()
    facts: Sequence[str] = ()
    assumed: str = ""
    outcome: ExampleOutcome | None = None


class Section(NamedTuple):
    part: str
    noun: str
    heading: str
    advice: str
    items: list[Item]

    @property
    def takes_more(self) -> bool:
        return not self.items or len(self.items[0].place) > 1


class Pointer(NamedTuple):
    """A fault, with its formula split around the character at which it was found."""

    place: Place
    where: str
    message: str
    formula: tuple[str, str, str] | None


def sections(definition: Definition, outcomes: Sequence[ExampleOutcome] = ()) -> list[Section]:
    items = list(_items(definition, outcomes))
    return [
        Section(part, FORMS[part].noun, *words, [item for item in items if item.place[0] == part])
        for part, words in _HEADINGS.items()
    ]


def pointers(definition: Definition, faults: Sequence[Fault]) -> list[Pointer]:
    data, found = documents.contents(definition.text), []
    for path, message, column in faults:
        formula = str((documents.entry_at(data, path[:-1]) or {}).get(str(path[-1]), "")) if path and column else ""
        split = (formula[: column - 1], formula[column - 1 : column] or " ", formula[column:]) if column else None
        if len(path) == 2 and path[0] == "examples":  # It begins with the example's title, which `where` gives.
            message = message.removeprefix(
                f"{definition.examples[int(path[1])].title or f'Example {int(path[1]) + 1}'}: "
            )
        found.append(Pointer(path, place_in_words(path, data), message, split))
    return found


def _items(definition: Definition, outcomes: Sequence[ExampleOutcome]) -> Iterator[Item]:
    if leaf := definition.leaf:
        title = f"{leaf.schedule} leaf {leaf.number}" + ("" if leaf.revision is None else f", revision {leaf.revision}")
        effective = leaf.effective and f"Effective {long_date(leaf.effective)}"
        yield Item(("leaf",), title, facts=_said(leaf.company, effective, leaf.case_number))
    for name, parameter in definition.parameters.items():
        yield Item(("parameters", name), title_of(name, parameter), name, (), _parameter(parameter), parameter.assumed)
    for name, dataset in definition.datasets.items():
        yield Item(("datasets", name), title_of(name, dataset), name, facts=_dataset(dataset))
    for name, step in definition.steps.items():
        rounded = step.places is not None and f"Rounded to {step.places} places"
        formulas = [("", step.formula), *([("Only when", step.when)] if step.when else [])]
        facts = _said(step.unit, _each(step.by), rounded, step.cite, step.help)
        yield Item(("steps", name), title_of(name, step), name, formulas, facts, step.assumed)
    for name, account in definition.accounts.items():
        formulas = [(part.capitalize(), text) for part in FORMULA_PARTS if (text := getattr(account, part))]
        facts = _said(_each(account.by), account.cite, account.help)
        yield Item(("accounts", name), title_of(name, account), name, formulas, facts, account.assumed)
    for place, check in enumerate(definition.checks):
        facts = _said("Refuses" if check.refuse else "Warns", _each(check.by))
        yield Item(("checks", place), check.message, "", [("When", check.when)], facts)
    if definition.filing or definition.continues:
        yield _filing(definition, definition.filing or FilingTable())
    for place, rate in enumerate(definition.rates):
        billed = definition.steps.get(rate.figure)
        yield Item(
            ("rates", place), title_of(rate.figure, billed) if billed else rate.figure, facts=_rate(definition, rate)
        )
    for place, printed in enumerate(definition.printed):
        yield Item(
            ("printed", place), printed.title, "", [("", printed.formula)], _said(printed.unit, _each(printed.by))
        )
    for place, example in enumerate(definition.examples):
        outcome = outcomes[place] if outcomes else None
        yield Item(
            ("examples", place), example.title or f"Example {place + 1}", facts=[example.period], outcome=outcome
        )


def _said(*facts: Any) -> list[str]:
    return [str(fact) for fact in facts if fact]


def _each(by: Sequence[str]) -> str:
    return f"For each {' and '.join(by)}".replace("_", " ") if by else ""


def _parameter(table: ParameterTable) -> list[str]:
    preset = table.preset if isinstance(table.preset, str | None) else ", ".join(map(" = ".join, table.preset.items()))
    default, printed = table.default and f"Default {table.default}", preset and f"The leaf prints {preset}"
    return _said(table.unit, _each(table.by), printed, default, table.shared and "Shared", table.help)


def _dataset(table: DatasetTable) -> list[str]:
    columns = (
        f"{name} ({', '.join(_said(column.unit or COLUMN_KINDS[column.kind].lower(), column.optional and 'optional'))})"
        for name, column in table.columns.items()
        if name != "month"
    )
    rows = f"One row for each {' and '.join(dict.fromkeys(['month', *table.key]))}" if table.key else "Rows add up"
    return _said(
        f"Columns: month, {', '.join(columns)}", rows, table.optional and "Optional", table.shared and "Shared"
    )


def _filing(definition: Definition, table: FilingTable) -> Item:
    if definition.continues:
        return Item(("filing",), "On the statement of the built-in mechanism that it continues", facts=table.notes)
    monthly = len(table.months) == len(MONTH_NAMES)
    months = "Every month" if monthly else ", ".join(MONTH_NAMES[(number - 1) % 12] for number in table.months)
    timing = _said(
        months,
        table.lasts and f"Lasts {table.lasts} month{'s' * (table.lasts > 1)}",
        table.until and f"Lasts through {MONTH_NAMES[(table.until - 1) % 12]}",
        table.optional and "Never due",
        table.workpaper and "The review asks for the outside workpaper",
        *table.notes,
    )
    if table.shares:
        return Item(("filing",), "On a statement that it shares", table.shares, facts=timing)
    notice = f"Notice in {table.notice_in} days: {table.notice_days}" if table.notice_days else "Your general notice"
    batch = table.first_batch and f"Batch bills from batch {table.first_batch}"
    facts = _said(table.series, notice, f"Follows {BILLED_BY[table.billed_by].lower()}", batch, *timing)
    return Item(("filing",), table.title or f"Statement of {title_of(definition.name, definition)}", facts=facts)


def _rate(definition: Definition, rate: RateTable) -> list[str]:
    def titled(name: str) -> str:
        table = definition.parameters.get(name) or definition.steps.get(name)
        return f"“{title_of(name, table)}”" if table else name

    payers = _said(
        rate.classes and f"Classes {', '.join(rate.classes)}",
        rate.classes_from and f"The classes in {titled(rate.classes_from)}",
        rate.class_key and "Each class pays its own",
        rate.key_from and f"Each class as {titled(rate.key_from)} places it",
        *(f"{key} for classes {', '.join(codes)}" for key, codes in rate.classes_by_key.items()),
    )
    return _said(
        *(payers or ["All classes"]),
        rate.except_classes and f"Except classes {', '.join(rate.except_classes)}",
        rate.except_from and f"Except the classes in {titled(rate.except_from)}",
        rate.customers == "full_service" and "Full-service customers only",
        rate.keys and f"Only for {', '.join(rate.keys)}",
        rate.paid_as and f"Paid by the classes of {rate.paid_as}",
        rate.when and f"Only when {rate.when}",
        rate.on and f"On {QUANTITIES[rate.on]} {', '.join(rate.of_charges)}".strip(),
        rate.title,
        rate.zone and f"Zone {rate.zone}",
        rate.voltage and f"At {rate.voltage} voltage",
        rate.period and f"{rate.period.replace('_', '-').capitalize()} {rate.window}".strip(),
        rate.from_hour and f"Weekdays from {rate.from_hour} to {rate.to_hour}",
        rate.above_kwh and f"Above {rate.above_kwh} kWh",
        rate.up_to_kwh and f"Up to {rate.up_to_kwh} kWh",
        rate.parts and f"Printed in parts: {', '.join(map(titled, rate.parts))}",
        rate.line and f"Bill line: {rate.line}",
    )
