"""A utility joins in the middle of a Rate Year."""

from datetime import date
from zipfile import ZipFile

import pytest
from django.urls import reverse

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.reading import Source
from calculations.runs.frozen import case_of
from calculations.setup.selectors import steps
from filings.history.reading import read_statements
from filings.parallel.services import start_parallel_run
from filings.reports.data_requests import build_request
from filings.reports.history import Span
from filings.review.comparison import Comparison
from filings.review.history import history_of
from filings.statements import verification
from filings.statements.concerns import concerns
from filings.statements.due import tasks
from portal import clock
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests import own_clauses
from tests.filings import offices
from tests.past_statements import check, enter, sheet_text
from tests.tariff_setup import set_up_mechanism

YEAR = [
    f"{month},ppac,,0.0090{number},{number},{(month - 1).first_day.replace(day=24)}"
    for number, month in enumerate(Month(2024, 11).through(Month(2025, 10)), 41)
]
RDM = [
    "2025-07,rdm,Homes,0.000917,12,2025-05-30,,,240517,rdm-12.pdf",
    "2025-07,rdm,demand,-0.50",
    "2025-07,closing_balance,homes,1100.00",
    "2025-07,closing_balance,demand,-1200.00",
]
PDF = Source("RDM-12.pdf", b"%PDF-1.4 as filed")


@pytest.fixture
def both(ppac):
    parameters = {"rdm_class[1]": "homes", "rdm_class[2]": "demand", "rdm_unit[homes]": "kWh", "rdm_unit[demand]": "kW"}
    parameters |= {"revenue_component[energy]": "included", "interest_rate": "0", "seasonal_excluded": "none"}
    parameters["rdm_class[8]"] = "excluded"
    set_up_mechanism(ppac.utility, "rdm", parameters, preset=False)
    return ppac


def rates_on(api, day):
    rates = api.json("rates/", on=day)["results"]
    return {(rate["name"], rate["key"]): (rate["value"], rate["unit"], rate["service_classes"]) for rate in rates}


def test_one_sheet_gives_billing_its_rates_and_the_first_review_its_comparisons(both, api, sign_in):
    enter(both, *YEAR, *RDM, pdfs=[PDF])

    assert rates_on(api, "2025-10-10") == {
        ("ppac", ""): ("0.009052", "$/kWh", ["1", "2"]),
        ("rdm", "homes"): ("0.000917", "$/kWh", ["1"]),
        ("rdm", "demand"): ("-0.50", "$/kW", ["2"]),
    }
    (annual,) = api.json("statements/", period="2025-07", series="RDM")["results"]
    assert (annual["number"], annual["filed_on"], annual["submission_id"]) == (12, "2025-05-30", "240517")
    assert (annual["status"], annual["effective_to"], annual["entered"]) == ("in effect", "2026-06-30", True)
    assert api.get(annual["pdf"]).getvalue() == PDF.content
    assert api.get(api.json("statements/")["results"][0]["pdf"]).getvalue().startswith(b"%PDF")
    due = {task.plan.kind.code: str(task.plan.period) for task in tasks(both.utility, clock.today())}
    assert due == {"ppac": "2025-11", "rdm": "2026-07"}

    both.upload_power_costs("2025-10")
    first = both.submit(both.calculate("ppac", "2025-11"))
    (run,) = first.current_runs
    comparison = Comparison(run)
    assert [each.label for each in comparison.baselines] == ["October 2025", "November 2024"]
    assert (comparison.main[0].earlier, comparison.main[0].change) == (["0.009052", "0.009041"], "0.001448")
    assert len(history_of(run, run.outcome.figures[0])) == 13
    client = sign_in(both.supervisor)
    page = client.get(f"/u/riverton/statements/{first.pk}/").text
    assert "0.009052" in page and "0.009041" in page
    assert "entered as filed" in client.get(reverse("review:figure", args=["riverton", run.pk, 0])).text
    assert both.record(both.approve(first)).statement.number == 53

    for address in ("", "statements/", f"statements/{annual['id']}/", "calendar/", "statements/ppac/2025-10/"):
        assert client.get(f"/u/riverton/{address}").status_code == 200
    assert client.get(f"/u/riverton/runs/{both.utility.runs.first().pk}/").status_code == 404
    assert not both.utility.filings.filter(restatements__isnull=False).exists()
    assert [*verification.approved_runs(), *verification.statements(), *verification.steps()] == []


def test_a_data_request_holds_an_entered_statement_without_a_workpaper(both):
    enter(both, *RDM, pdfs=[PDF])
    span = Span("2025-07", "2025-07")
    with build_request(both.utility, span, customer_data=False, progress=lambda *_: None) as package:
        archive = ZipFile(package)
        (name,) = (name for name in archive.namelist() if name.endswith(".pdf"))
        assert archive.read(name) == PDF.content and b"0.000917" in archive.read("rates.csv")


def test_a_quote_uses_the_rate_in_force(both, api):
    enter(both, *YEAR[-1:], *RDM, pdfs=[PDF])
    bill = {"service_class": "1", "start": "2025-10-01", "end": "2025-10-08", "issued": "2025-10-09", "kwh": "1000"}
    assert sorted(line["amount"] for line in api.json("quote/", **bill)["lines"]) == ["0.92", "9.05"]


def test_the_next_annual_rdm_carries_the_entered_balance_and_rate(both):
    enter(both, *RDM, pdfs=[PDF])
    with clock.set_to(date(2026, 5, 20)):
        case = case_of(both.calculate("rdm", "2026-07").current_runs[0])
    carried = {name: case.tables[name].rows for name in ("rdm_opening", "rdm_rates")}
    assert [(row["rdm_class"], str(row["balance"])) for row in carried["rdm_opening"]] == [
        ("homes", "1100.00"),
        ("demand", "-1200.00"),
    ]
    assert [(str(row["rate"]), str(row["end"])) for row in carried["rdm_rates"]][0] == ("0.000917", "2026-06")


def test_the_checklist_stays_open_until_billing_has_a_rate_already_filed(both):
    def open_steps():
        return {step.code for step in steps(both.utility) if not step.done}

    assert "in_force" not in open_steps()
    both.upload("rdm_rates", "rdm_class,kind,rate,start,end", "homes,annual,0.000917,2025-07,2026-06")
    assert "in_force" in open_steps()
    enter(both, *RDM[:2], pdfs=[PDF])
    assert open_steps() & {"in_force", "opening:rdm_opening"} == {"opening:rdm_opening"}
    enter(both, *RDM, pdfs=[PDF], reason="The balances were left out.")
    assert "opening:rdm_opening" not in open_steps()


def test_a_recomputed_rate_never_replaces_the_filed_one(ppac, api):
    enter(ppac, "2025-08,ppac,,0.010499,7,2025-07-25")
    ppac.upload_power_costs("2025-07")
    with pytest.raises(Refusal, match="filed as 0.010499, but is recomputed as 0.010500"):
        ppac.finish("ppac", "2025-08", really_filed_on=date(2025, 7, 25), reason="History")
    assert api.values(on="2025-08-15") == [("0.010499", "2025-08-01", "2025-08-31")]


def test_recomputed_history_is_set_against_the_same_sheet_in_a_parallel_run(ppac):
    ppac.upload_power_costs("2025-07")
    text = sheet_text("2025-08,ppac,,0.010499,8,2025-08-05,2025-08-10", "2025-08,ppac,,0.02,7,2025-07-25")
    start_parallel_run(utility=ppac.utility, actor=ppac.staff, source=Source("past.csv", text.encode()))
    run_pending()
    (point,) = (each.text for each in concerns(ppac.calculate("ppac", "2025-08")) if each.kind == "Not as filed")
    assert "recomputed as 0.010500, but was filed as 0.010499" in point


def test_august_is_not_numbered_after_january(ppac):
    ppac.file_ppac("2026-01")
    ppac.upload_power_costs("2025-07")
    with pytest.raises(Refusal, match="would be numbered after PPAC Statement No. 1"):
        ppac.finish("ppac", "2025-08", really_filed_on=date(2025, 7, 25))


def test_an_entered_rate_in_force_can_be_corrected(ppac, api):
    enter(ppac, YEAR[-1])
    ppac.upload_power_costs("2025-09")
    correction = ppac.finish("ppac", "2025-10", effective=date(2025, 10, 16), reason="A late invoice")
    assert (correction.statement.number, correction.corrects.statement.number) == (53, 52)
    assert api.values(from_="2025-10-01", to="2025-10-31") == [
        ("0.009052", "2025-10-01", "2025-10-15"),
        ("0.010500", "2025-10-16", "2025-10-31"),
    ]


def test_an_own_clause_is_entered_and_reads_its_filed_figure(office, api):
    text = own_clauses.STORM.replace("/ sales.kwh", "/ sales.kwh + IF(YEAR(M) > 2024, FILED(rate[M-1]), 0)")
    own_clauses.adopt(office, text, "2025-11", {"markup": "2%"})
    enter(office, "2025-10,Storm rate,,0.00200,3,2025-09-24")
    assert rates_on(api, "2025-10-10") == {("rate", ""): ("0.00200", "$/kWh", ["1", "2"])}
    filing = own_clauses.file_storm(office, "2025-11")
    assert (filing.statement.number, filing.current_runs[0].outcome.figures[-1]["value"]) == (4, "0.00302")


def test_every_filed_mechanism_can_say_who_pays_without_inputs():
    assert [each.name for each in mechanisms.every() if each.filing.filed and not each.rates] == []


@pytest.mark.parametrize("file", ["file_winter_ppac", "file_market_charges", "file_decoupling", "file_supply"])
def test_entered_rates_are_paid_as_calculated_ones_are(office, file):
    """What was filed through the workflow is the reference: its own figures, read as a sheet, give the same rates."""
    office.utility.go_live = date(2020, 1, 1)
    office.utility.save()
    getattr(offices, file)(office)
    runs = [(filing, run) for filing in office.utility.filings.all() for run in filing.current_runs]
    rows = [
        f"{run.period},{run.mechanism},{each['name']},{each['key']},{each['value']},{filing.statement.number},2024-01-02"
        for filing, run in runs
        for each in run.outcome.figures
    ]
    source = Source("past.csv", "\n".join(["month,mechanism,figure,key,filed,number,filed_on", *rows]).encode())
    statements, _, problems = read_statements(office.utility, source, [])
    assert not problems
    entered = {each["mechanism"]: each for past in statements for each in past["sections"]}
    assert {name: (each["publication"]["rates"], each["starts"], each["ends"]) for name, each in entered.items()} == {
        run.mechanism: (run.outcome.publication["rates"], str(run.outcome.starts), str(run.outcome.ends))
        for _, run in runs
    }


def test_batch_rates_need_their_days_and_run_until_the_next(office):
    set_up_mechanism(office.utility, "misc", {"working_capital_rate": "0"}, classes=["1"])
    august, september = "2025-08,misc,,0.00200,5,2025-08-05,2025-08-12", "2025-09,misc,,0.00210,6,2025-09-05"
    (problem,) = check(office, august, f"{september},2025-09-11").problems
    assert "September 2025" in problem and "last day in effective_to" in problem
    enter(office, august, f"{september},2025-09-11,2025-10-12")
    assert [str(rate.effective_to) for rate in office.utility.rates.all()] == ["2025-09-10", "2025-10-12"]
