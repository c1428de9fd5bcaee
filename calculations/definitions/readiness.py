"""What a definition still lacks before it can be approved."""

from collections.abc import Iterator

from calculations.definitions.examples import NOT_GIVEN, run_examples
from calculations.definitions.faults import DefinitionRefusal, Fault
from calculations.definitions.model import Definition


def lacks(definition: Definition) -> list[Fault]:
    """What a definition lacks before it can be proposed.

    Nothing, once it compiles, cites its leaf, says how it is filed and who pays, and passes its examples.
    """
    try:
        outcomes = run_examples(definition)
    except DefinitionRefusal as refusal:
        return [*refusal.faults, *_missing_tables(definition)]
    found = list(_missing_tables(definition))
    for place, outcome in enumerate(outcomes):
        found += [] if outcome.passed else [Fault(("examples", place), f"{outcome.title}: {outcome.problem}")]
    proved = {
        each.label.partition("[")[0]
        for outcome in outcomes
        for each in outcome.expectations
        if each.expected != NOT_GIVEN
    }
    if outcomes and all(outcome.passed for outcome in outcomes):
        unproved = dict.fromkeys(rate.figure for rate in definition.rates if rate.figure not in proved)
        found += [Fault(("examples",), f"No example says what {name} should come to.") for name in unproved]
    return found


def _missing_tables(definition: Definition) -> Iterator[Fault]:
    if not definition.title.strip():
        yield Fault(("title",), "Give the clause a title.")
    if not (definition.leaf and definition.leaf.schedule.strip() and definition.leaf.number.strip()):
        yield Fault(("leaf",), "Cite the leaf: its schedule, and its number or rule.")
    if not (definition.filing or definition.continues):
        yield Fault(("filing",), "Say when it is filed, and on which statement.")
    if not definition.rates:
        yield Fault(("rates",), "Say which figure is the rate, and who pays it.")
    if not definition.examples:
        yield Fault(("examples",), "Add an example that was worked out apart from these formulas.")
