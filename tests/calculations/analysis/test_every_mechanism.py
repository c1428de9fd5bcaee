import json
from decimal import Decimal
from functools import cache

import pytest

from calculations import mechanisms
from calculations.analysis.attribution import attribute
from calculations.analysis.trial import adjustables, try_values
from tests.cases import calculate
from tests.nudges import nudged, nudges

every_mechanism = pytest.mark.parametrize("name", mechanisms.names())


@cache
def example(name):
    mechanism, result = mechanisms.get(name), calculate(name)
    return mechanism, result, nudges(mechanism, result)


def check_adds_up(report):
    assert json.loads(json.dumps(report)) == report
    for figure in report["figures"]:
        change = Decimal(figure["value"]) - Decimal(figure["before"])
        assert sum(Decimal(line["amount"]) for line in figure["lines"]) == Decimal(figure["change"]) == change
        # Rounding is no plug: it is a few units of the last place, even where twelve months are rounded within.
        last_place = Decimal(1).scaleb(change.as_tuple().exponent)
        rounding = [abs(Decimal(line["amount"])) for line in figure["lines"] if line["kind"] == "rounding"]
        assert sum(rounding) <= 8 * last_place


def blamed(report):
    return {line["source"] for figure in report["figures"] for line in figure["lines"] if line["kind"] != "rounding"}


@every_mechanism
def test_one_restated_input_is_the_only_cause(name):
    mechanism, result, changes = example(name)
    for nudge in changes:
        report = attribute(mechanism, result, nudged(mechanism, result, [nudge]))
        check_adds_up(report)
        assert blamed(report) == {nudge.column if nudge.source == "parameters" else nudge.source}


@every_mechanism
def test_many_restated_inputs_add_up_exactly(name):
    mechanism, result, changes = example(name)
    report = attribute(mechanism, result, nudged(mechanism, result, changes))
    check_adds_up(report)
    assert len(report["figures"]) == len(result.figures)
    assert blamed(report) == {nudge.column if nudge.source == "parameters" else nudge.source for nudge in changes}


@every_mechanism
def test_a_trial_of_any_monthly_cell_gives_what_the_engine_would(name):
    mechanism, result, changes = example(name)
    monthly = [nudge for nudge in changes if isinstance(nudge.place, int)]
    typed = {value.id: value.value for value in adjustables(result)}
    typed |= {f"{nudge.source}-{nudge.place}-{nudge.column}": str(nudge.value) for nudge in monthly}
    trial = try_values(mechanism, result, typed)
    assert len(trial["changes"]) == len(monthly) > 0
    expected = nudged(mechanism, result, monthly).figures
    assert [figure["after"] for figure in trial["figures"]] == [figure.text for figure in expected]
