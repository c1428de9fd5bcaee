from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.tariffs import selectors
from tests.tariff_setup import monthly_batches, set_up_mechanism


@pytest.mark.parametrize("name", [each.name for each in mechanisms.every() if each.preset.parameters])
def test_every_preset_can_be_approved_as_it_stands(utility, name):
    mechanism = set_up_mechanism(utility, name)
    approved = {row[:4] for row in selectors.parameter_rows(utility)}
    assert approved >= {row[:4] for row in mechanism.preset.parameters}
    assert selectors.pending_change_count(utility) == 0
    assert selectors.revisions_relied_on(utility, mechanism, Month(2026, 1))


def test_given_values_and_batch_dates_reach_the_selectors(utility):
    ppac = set_up_mechanism(utility, "ppac", {"base_cost_input": "0.02"}, batches=monthly_batches("2025-01", "2025-01"))
    parameters = Parameters(selectors.parameter_rows(utility), Month(2025, 1))
    assert str(parameters.setting(ppac.parameters[0])) == "0.02"
    assert selectors.batch_dates(utility) == {(Month(2025, 1), 8): date(2025, 1, 12)}
    assert list(map(str, selectors.revisions_relied_on(utility, ppac, Month(2025, 1)))) == ["PSC 2 leaf 36, revision 6"]
    assert selectors.leaf_notes(utility, ppac, Month(2025, 1)) == []
