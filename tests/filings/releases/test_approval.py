from datetime import date

import pytest

from calculations.engine.months import Month
from filings.releases import services
from portal import clock
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests.filings.releases.desk import ESCOST, PLAIN, july

JULY = Month(2025, 7)
THREE_DAYS = {1: "0.01300", 2: "0.02300", 3: "0.03300"}


def test_nothing_is_released_before_the_month_is_approved(filed):
    filed.prices(july(1), july(2))
    filing = filed.submit(filed.calculate("escost", JULY))
    filed.prices(july(3))
    assert filed.released() == {}
    with pytest.raises(Refusal, match="until a supervisor has approved the month"):
        services.request_release(utility=filed.utility, actor=filed.staff, mechanism=ESCOST, period=JULY)

    filed.approve(filing)  # a later day's prices do not put it out of date
    assert list(filed.released()) == [1, 2]
    run_pending()
    assert filed.released() == THREE_DAYS
    assert [release.signed for release in filed.standing()] == [True, True, False]


def test_the_day_on_which_clocks_go_back_has_25_prices(desk):
    desk.file_supply("2025-11")
    with clock.set_to(date(2025, 11, 1)):
        desk.prices(date(2025, 11, 1), date(2025, 11, 2), lambda at: 70 if at.fold else 20)
        desk.sign("2025-11")
    assert desk.standing().last().prices[PLAIN] == ["0.02300"] * 2 + ["0.07300"] + ["0.02300"] * 22


@pytest.mark.parametrize(("shapes", "averages"), [(["2D", "3A"], ["0.05300"]), (["2D"], [])])
def test_a_whole_month_gives_its_average_if_it_can_and_never_waits_for_it(filed, shapes, averages):
    filed.prices(july(1), july(31), lambda at: 50)
    filed.loads(july(1), july(31), lambda at: 1, shapes)
    (run,) = filed.sign().current_runs

    assert [figure["value"] for figure in run.outcome.figures if figure["key"] == PLAIN] == averages
    assert (len(filed.released()), filed.held()) == (31, [])
