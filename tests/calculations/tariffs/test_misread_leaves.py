import pytest
from django.urls import reverse

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.tariffs import selectors, services
from calculations.tariffs.models import Change
from calculations.tariffs.services.misread_leaves import propose_mended_leaves
from tests.tariff_setup import set_up_mechanism


@pytest.fixture
def misread(utility):
    """Leaf 228 as the first release recorded it."""
    return set_up_mechanism(utility, "supply", leaf=mechanisms.BUILT_IN.revision("supply", 1).leaf)


def notes(utility, *periods):
    return [selectors.leaf_notes(utility, mechanisms.get("supply"), Month.parse(period)) for period in periods]


def test_the_preset_covers_both_revisions_and_needs_no_mending(utility):
    set_up_mechanism(utility, "supply")
    assert notes(utility, "2016-12", "2020-03", "2025-07") == [[], [], []]
    assert propose_mended_leaves(utility=utility) == []


def test_a_misread_leaf_is_mended_only_once_a_supervisor_approves(misread, utility, supervisor, sign_in, approve_all):
    assert [change.after for change in propose_mended_leaves(utility=utility)] == [
        "Cancelled, initial effective date December 1, 2016; cancelled on January 1, 2024",
        "Effective, initial effective date January 1, 2024; case 15-E-0751",
    ]
    assert propose_mended_leaves(utility=utility) == []
    assert "cancelled on December 1, 2016" in notes(utility, "2020-03")[0][0]
    assert "<td>Rateleaf<small>" in sign_in(supervisor).get(reverse("tariffs:changes", args=["riverton"])).text
    approve_all()
    assert notes(utility, "2020-03", "2025-07") == [[], []]


def test_a_declined_proposal_is_not_made_again(misread, utility, supervisor):
    propose_mended_leaves(utility=utility)
    services.decline_changes(utility=utility, actor=supervisor, changes=Change.objects.pending(), comment="Not ours.")
    assert propose_mended_leaves(utility=utility) == []
