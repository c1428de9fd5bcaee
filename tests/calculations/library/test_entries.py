"""What holds for every definition of the library."""

import pytest

from calculations import mechanisms
from calculations.definitions import compile_definition, lacks, library

ENTRIES = library.entries()
WITHOUT_A_LEAF = ("A rate worked out elsewhere", "General forms")


@pytest.mark.parametrize("name", ENTRIES)
def test_it_can_be_proposed_once_it_has_a_leaf(name):
    _, group, definition = ENTRIES[name]
    assert [fault.path for fault in lacks(definition)] == ([("leaf",)] if group in WITHOUT_A_LEAF else [])
    assert compile_definition(definition).program.notes == []
    assert definition.help and not (definition.leaf and definition.leaf.text)
    for table in (*definition.parameters.values(), *definition.datasets.values(), *definition.steps.values()):
        assert table.title
    assert group == "General forms" or all(step.cite for step in definition.figures.values())


def test_one_utility_can_hold_them_all():
    held = list(mechanisms.every())
    for entry in ENTRIES.values():
        held.append(compile_definition(entry.definition, stored=True, among=held))
    own = [each.name for each in held if each.definition and not each.definition.continues]
    assert len(own) == len(set(own)) > 2
