"""The page that lists the library's definitions, with the readings that each assumes."""

from collections.abc import Iterator
from itertools import groupby

from calculations.definitions import compile_definition, library
from calculations.engine.citations import Assumption
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import MONTH_NAMES
from calculations.reference.markdown import page, sentences
from calculations.reference.pages import FOLDER

LIBRARY_PAGE = FOLDER.parent / "library.md"

_OPENING = """\
Choose one of these under **Clauses → New clause**. You get a draft to [change and propose](clauses.md). Its
page in the portal shows every formula and worked example. The examples' figures are invented.

- **Assumed readings** are ours, where a leaf is silent. Check each against your tariff and your practice.
- **The first periods** need what came before them: figures as filed, or an account's opening balance. Enter
  zero for a clause that is new. After that, Rateleaf carries them.
- **Rates go by service class.** Exempt load, such as NYPA's, needs a class of its own."""
_ABOUT = {
    "A rate worked out elsewhere": """\
Add your leaf and a title, and propose it. Each filing's review asks for the outside workpaper until it is attached.""",
    "General forms": "Add your leaf, and change what it words differently.",
    "Niagara Mohawk, PSC 220": """\
These are read from the leaves in force in late 2025. Filed statements print no costs or sales, so they could confirm
only the places and parts of Rules 41, 43 and 57. When you propose one, put in your own class codes.""",
    "Your own copy of a built-in mechanism": """\
Each gives the same figures as its built-in until you change it, and is offered only if you use that built-in. The draft
asks for your own leaf. The copies leave out the built-ins' optional accounts, and so the PPAC's yearly surcharge. If
you keep such an account, write it into your copy, which is refused without it.""",
}


def library_page() -> str:
    return page(_blocks())


def _blocks() -> Iterator[str]:
    yield from ("# The library of clauses", _OPENING)
    for group, entries in groupby(library.entries().values(), lambda entry: entry.group):
        yield from (f"## {group}", _ABOUT[group])
        for entry in entries:
            yield from _entry(entry)


def _entry(entry: library.Entry) -> Iterator[str]:
    definition = entry.definition
    mechanism, filing = compile_definition(definition), definition.filing
    months = [MONTH_NAMES[number - 1] for number in mechanism.months]
    own = filing and not (definition.continues or filing.shares or filing.optional)
    notice = mechanism.filing.printed_notice
    yield f"### {definition.title}"
    yield sentences(
        definition.help,
        own and f"It is filed {'every month' if months == list(MONTH_NAMES) else 'for ' + ' and '.join(months)}.",
        notice and f"Notice is {notice}.",
        definition.leaf and f"Read from {mechanism.leaf}, revision {mechanism.leaf.revision}.",
    )
    yield "\n".join(f"- *Assumed:* {each.text}" for each in _assumed(mechanism))


def _assumed(mechanism: Mechanism) -> list[Assumption]:
    """The assumptions of a clause's own tables, without the statement's."""
    return [each for each in mechanism.all_assumptions if each.code.startswith(f"{mechanism.name}-")]
