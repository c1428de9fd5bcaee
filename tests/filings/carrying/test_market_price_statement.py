"""One statement carries the MPC, the MPA and the REC/ZEC/ACP component."""

from datetime import date

from calculations.engine.explanation import explain
from calculations.engine.months import Month
from calculations.runs.evaluation import replay
from portal import clock
from tests.examples import times
from tests.filings.books import figures_of
from tests.filings.offices import file_market_charges


def upload_month(office, month):
    """At a flat price, so that every MPC is 0.08000."""
    hours = [at.isoformat() for at in times((month - 1).first_day, (month - 1).last_day)]
    office.upload("prices", "time,zone,lbmp", *(f"{hour},HUD VL,30" for hour in hours))
    office.upload("load_shapes", "time,class,load", *(f"{hour},general,5" for hour in hours))
    office.upload("mpc_costs", "month,item,amount", f"{month - 1},Energy,80000")


def general(entries):
    return [(entry["value"], entry["from"], entry["to"]) for entry in entries if entry["key"] == "general"]


def test_aprils_statement_has_all_three_and_the_line_that_bills_print(office):
    file_market_charges(office)
    statement = office.utility.statements.get(series="MPC")
    content = statement.content
    assert (content["title"], statement.effective_from) == ("Statement of Market Price Charges", date(2025, 4, 12))
    titles = [section["title"] for section in content["sections"]]
    assert titles == ["Market Price Charge", "Market Price Adjustment", "REC/ZEC/ACP component"]
    assert general(content["combined"]) == [("0.10080", "2025-04-12", "2025-05-11")]  # the MPA is a line of its own
    assert {entry["mechanism"] for entry in content["combined"]} == {"mpc"}
    assert len(content["combined"]) == 5  # general, and two schedules on and off peak


def test_a_later_statement_shows_the_component_in_force_and_takes_its_mpa_from_the_filing(office):
    file_market_charges(office)
    april = office.utility.filings.get(kind="mpc")
    with clock.set_to(date(2025, 7, 5)):
        upload_month(office, Month(2025, 7))
        billed = ("2025-04,general,90000,-890", "2025-04,tou,10040,-100")
        office.upload("mpc_recoveries", "month,group,mpc_recovered,mpa_recovered", *billed)
        july = office.finish("mpc", "2025-07")
    content = july.statement.content
    assert [(entry["value"], entry["statement"]) for entry in content["continuing"]] == [
        ("0.00040", "MPC Statement No. 1")
    ]
    assert general(content["combined"]) == [("0.08040", "2025-07-12", "2025-08-11")]
    assert figures_of(july)["mpa_amount", "general"] == 90_360 - 90_000 - 900 + 890

    (run,) = (run for run in july.current_runs if run.mechanism == "mpa")
    inputs = {node["name"]: node["sources"] for node in explain(replay(run))["nodes"] if node["kind"] == "input"}
    for column in ("mpc_cost", "mpa_due"):
        (source,) = inputs[f"mpc_recoveries {column} (2025-04, group general)"]
        assert (source["where"], source["ref"]) == ("MPC Statement No. 1", f"filing:{april.pk}")
