"""A page for each mechanism, and their index. Prose comes from the docstrings of its module, `term` and `carry`."""

from collections.abc import Iterator
from inspect import getdoc, getmodule
from pathlib import Path
from typing import Any

from calculations import mechanisms
from calculations.engine.datasets import Column, Dataset
from calculations.engine.figures import figure_label
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import long_date
from calculations.engine.parameters import Parameter
from calculations.engine.publication import NOTICE_DAYS
from calculations.reference.markdown import code, page, sentences, table

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "mechanisms"

COMMON_RULES = """\
- A figure is exact arithmetic, rounded once, with ties away from zero. A positive one is a charge to customers and a
  negative one a credit.
- Missing data is never zero. A missing month, hour, class or parameter, an unknown code, and a divisor of zero or less
  each refuse the calculation by name. An optional amount that is left out is zero. Rows for other months are ignored.
- A parameter or rate outside the range that it *must* be in is refused. One outside its *usual* range has to be
  confirmed in the portal, and draws a warning. For hourly prices, the usual range is that of each zone's average.
- Time is New York's, and an hour is named by its beginning. The window 12–20 is the hours beginning 12:00 to 19:00,
  Monday to Friday, except `tariff_holidays`.
- A parameter has the value in force on the first day of the period, unless a formula names another month.
  `name[key]` has a value for each key, and the value `none` ends a key.
- Notice runs from the filing date to the earlier effective date, in calendar days unless it says business days.
- The leaves are fragments. A reading that they do not print is *assumed*: it is shown beside each result that relies
  on it, and the utility confirms it."""

_ACCOUNT_RULES = """\
An account is what customers owe the utility, month by month: closing = opening + owed − billed + adjustments +
interest. The Market Price Adjustment's account covers the Market Price Charge too.

- An account is optional. It is kept from its first opening balance, and each key needs one, even if it is zero. From
  then on, a rate that rests on it is refused while any month that it reads lacks what was billed.
- An adjustment, such as an ordered refund, is posted in one month and reaches one later rate.
- These accounts compare true costs with what customers really paid. So a corrected rate's over- or under-collection is
  already in the balance: **do not post it as an adjustment.** That is needed only in a clause of your own whose
  `billed` is worked out from its rate.
- A change to an account's earlier months restates no filing that read them only for the account. The next rate that
  rests on the account takes it up.
- The workpaper prints the months behind a rate as a schedule of live formulas."""


def pages() -> dict[str, str]:
    """The text of each mechanism's page. By file name."""
    return {"README.md": page(_index()), **{f"{each.name}.md": page(_mechanism(each)) for each in mechanisms.every()}}


def _index() -> Iterator[str]:
    yield "# Mechanisms"
    rows = (
        [code(each.name), _link(each), f"{each.leaf.company}, {each.leaf}", _notice(each)]
        for each in mechanisms.every()
    )
    yield table(["Name", "Mechanism", "Read from", "Notice"], rows)
    yield "To write another, see [Adding a mechanism](../adding-a-mechanism.md)."
    yield from ("## Rules for all of them", COMMON_RULES, "## Accounts", _ACCOUNT_RULES)


def _link(mechanism: Mechanism) -> str:
    return f"[{mechanism.title}]({mechanism.name}.md)"


def _notice(mechanism: Mechanism) -> str:
    if not mechanism.filing.filed:
        return "Not filed"
    return str(mechanism.filing.printed_notice or f"{NOTICE_DAYS.default} days (assumed)")


def _mechanism(mechanism: Mechanism) -> Iterator[str]:
    leaf = mechanism.leaf
    yield f"# {mechanism.title}"
    yield mechanism.summary
    yield sentences(
        f"Read from {leaf.company}'s {leaf}" + (f", revision {leaf.revision}." if leaf.revision else "."),
        leaf.effective and f"It took effect on {long_date(leaf.effective)}.",
        leaf.cancelled and f"It was cancelled on {long_date(leaf.cancelled)}, so a later period draws a warning.",
        *(
            f"Revision {each.revision} had the same formula from {long_date(each.effective)}."
            for each in leaf.earlier
            if each.effective
        ),
        bool(leaf.earlier) and "An earlier period draws a warning.",
        mechanism.first_period and f"The first period is {mechanism.first_period.label}.",
        *(f"The utility must also use the {_link(mechanisms.get(name))}." for name in mechanism.requires),
        "The [common rules](README.md#rules-for-all-of-them) apply.",
    )
    yield f"    python3 run.py calculate {mechanism.name} PERIOD FOLDER"
    yield "## Formula"
    rows = (
        [code(figure_label(kind.name, kind.key)), kind.title, kind.unit, kind.summary, kind.cite.name]
        for kind in mechanism.figures
    )
    yield table(["Figure", "Title", "Unit", "Formula", "Clause"], rows)
    yield (getdoc(getmodule(mechanism.compute)) or "").partition("\n\n")[2]
    if mechanism.revision > 1:
        yield f"This is revision {mechanism.revision} of the formula. {mechanism.correction}"
    yield from _filing(mechanism)
    if mechanism.carry is not Mechanism.carry:
        yield "## Taken from earlier filings"
        yield sentences(getdoc(mechanism.carry), *(opening.text for opening in mechanism.openings))
    for account in mechanism.accounts:
        yield f"## {account.title}"
        yield sentences(
            account.help,
            f"It is named {code(account.name)}, and is kept from the first month in {code(account.balances.name)}.",
            "The [rules for accounts](README.md#accounts) apply.",
        )
    yield "## Datasets"
    for dataset in mechanism.datasets:
        yield from _dataset(dataset)
    if mechanism.all_parameters:
        yield "## Parameters"
        yield table(["Parameter", "Is", "Value", "Default"], map(_parameter, mechanism.all_parameters))
    if mechanism.preset.parameters:
        yield "The preset gives these values:"
        yield table(["Parameter", "Value", "From"], _preset(mechanism))
    if mechanism.all_assumptions:
        yield "## Assumed readings"
        yield "\n".join(f"- {assumption.text}" for assumption in mechanism.all_assumptions)


def _filing(mechanism: Mechanism) -> Iterator[str]:
    filing = mechanism.filing
    yield "## Notice and effective dates"
    if not filing.filed:
        yield sentences(
            "It is not filed. It is released to billing on approval.",
            filing.daily and "A supervisor approves the month once, and each complete day is then released.",
            filing.customer_data and "It holds customer data, which no statement prints.",
        )
        return
    rows = [
        ["Notice", _notice(mechanism)],
        ["In force", sentences(getdoc(mechanism.term), filing.fixed_date and "Any other start needs an order.")],
    ]
    yield table(["Statement", filing.title], rows)


def _dataset(dataset: Dataset) -> Iterator[str]:
    yield f"### {code(dataset.name)}: {dataset.title}"
    yield sentences(dataset.summary, "Its rows add up." if dataset.ledger else f"Its key is {code(*dataset.key)}.")
    yield table(["Column", "Holds", "Notes"], map(_column, dataset.columns))


def _column(column: Column) -> list[str]:
    holds = code(*column.choices) or ", ".join(filter(None, [column.kind, column.unit]))
    return [
        code(column.name),
        holds,
        sentences(column.optional and "Optional.", column.help, str(column.plausible or "")),
    ]


def _parameter(parameter: Parameter[Any]) -> list[str]:
    about = sentences(
        parameter.title + (f" ({parameter.unit})." if parameter.unit else "."),
        parameter.help,
        str(parameter.plausible or ""),
        parameter.to_publish and "Needed only to publish.",
        parameter.per_run and "Given to one run.",
    )
    default = code(parameter.default) if parameter.default else "optional" if parameter.optional else "required"
    return [code(parameter.label(parameter.key)), about, parameter.form.hint, default]


def _preset(mechanism: Mechanism) -> Iterator[list[str]]:
    """The keys that share a value share a row."""
    keys: dict[tuple[str, str, str], list[str]] = {}
    for row in mechanism.preset.parameters:
        keys.setdefault((row.name, row.value, str(row.start)), []).append(row.key)
    for (name, value, start), shared in keys.items():
        yield [code(figure_label(name, ", ".join(shared))), code(value), start]
