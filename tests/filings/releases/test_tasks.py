from datetime import date

from portal.jobs import run_pending
from tests.filings.releases.desk import july


def labels(desk, today):
    return {period: task.action.label for period, task in desk.to_do(today).items()}


def test_a_month_has_a_next_action_from_before_its_statement_to_its_last_day(desk):
    assert labels(desk, july(1)) == {"2025-07": "Open the Supply Service Charge Statement"}
    desk.file_supply()
    assert labels(desk, july(1)) == {"2025-07": "Upload prices for July 1, 2025"}

    desk.prices(july(1), zones=["WEST"])
    task = desk.to_do(july(1))["2025-07"]
    assert (task.action.label, task.alert, "CAPITL" in task.note) == ("Upload prices for July 1, 2025", True, True)

    desk.prices(july(1))
    assert labels(desk, july(1)) == {"2025-07": "Calculate"}
    assert desk.to_do(july(1))["2025-07"].plan.missing == []
    filing = desk.calculate("escost", "2025-07")
    assert labels(desk, july(1)) == {"2025-07": "Check and submit"}
    desk.approve(desk.submit(filing))
    run_pending()
    assert labels(desk, july(1)) == {"2025-07": "Upload prices for July 2, 2025"}
    assert [desk.to_do(july(day))["2025-07"].alert for day in (1, 2)] == [False, True]

    desk.prices(july(2), july(30))
    desk.file_supply("2025-08")
    assert labels(desk, july(30)) == {"2025-07": "Upload prices for July 31, 2025"}
    assert list(labels(desk, july(31))) == list(labels(desk, date(2025, 8, 9))) == ["2025-07", "2025-08"]
    desk.prices(july(31))
    assert labels(desk, july(30)) == {"2025-08": "Upload prices for August 1, 2025"}

    desk.prices(july(9), lbmp=lambda at: 1)
    assert labels(desk, date(2025, 8, 9))["2025-07"] == "Prepare the correction"
