"""A utility's own clauses in use: its catalog, revisions, endings and the two-person rule."""

import io
import json
from datetime import date

import pytest
from django.core.management import call_command

from calculations import cli, mechanisms
from calculations.clauses import services
from calculations.engine.months import Month
from calculations.reading import Source
from calculations.runs import exports
from calculations.runs.evaluation import replay
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.services.definitions import propose_ending
from filings.parallel.services import start_parallel_run
from filings.statements.due import tasks
from filings.statements.two_people import own_work
from portal import clock
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests.own_clauses import STORM, adopt, approve, file_storm, propose, upload
from tests.workflow import Office, standing_rates

DOUBLED = STORM.replace("costs.amount[M-1] *", "2 * costs.amount[M-1] *").replace("0.00102", "0.00204")
WITH_AID = (
    STORM.replace('amount = { unit = "$" }', 'amount = { unit = "$" }\ncolumns.aid = { unit = "$" }')
    .replace("costs.amount[M-1] *", "(costs.amount[M-1] - costs.aid[M-1]) *")
    .replace("month,amount\\n2024-01,1000", "month,amount,aid\\n2024-01,1200,200")
)


def missing_on(token_client, day):
    return [
        gap["mechanism"] for gap in token_client().get(f"/api/v1/utilities/riverton/rates/?on={day}").json()["missing"]
    ]


def test_a_clause_is_its_own_utilitys_and_only_once_approved(office, other_utility):
    change = propose(office, STORM, "2025-03", {"markup": "2%"})
    assert "storm" not in catalog_of(office.utility).names()
    approve(office, change)
    assert catalog_of(office.utility).get("storm").title == "Storm Surcharge"
    assert "storm" not in [*catalog_of(other_utility).names(), *mechanisms.names()]


def test_an_example_that_fails_keeps_it_from_being_proposed(office):
    with pytest.raises(Refusal, match="rate is 0.00102, not 0.00103"):
        propose(office, STORM.replace("0.00102", "0.00103"), "2025-03")
    assert not office.utility.tariff_changes.exists()


def test_a_revision_governs_from_its_period_and_old_runs_keep_theirs(storm, tmp_path, capsys):
    (march,) = file_storm(storm, "2025-03").current_runs
    adopt(storm, DOUBLED, "2025-05")
    file_storm(storm, "2025-04")
    file_storm(storm, "2025-05")
    assert [value for value, *_ in standing_rates(storm.utility)] == ["0.00102", "0.00102", "0.00204"]
    assert [figure.text for figure in replay(march).figures] == ["0.00102"]
    call_command("verify", stdout=io.StringIO())

    for name, content in exports.case_folder(march).items():
        (tmp_path / name).write_bytes(content)
    capsys.readouterr()
    assert cli.main(["storm", "2025-03", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["figures"][0]["value"] == "0.00102"


def test_an_open_filing_must_be_calculated_again_and_a_filed_one_is_marked(storm):
    (march,) = file_storm(storm, "2025-03").current_runs
    with clock.set_to(date(2025, 3, 20)):
        upload(storm, "storm__costs", "month,amount", "2025-03,1000")
        upload(storm, "storm__sales", "month,kwh", "2025-04,1000000")
        april = storm.submit(storm.calculate("storm", "2025-04"))
        adopt(storm, DOUBLED, "2025-03")
        run_pending()
        with pytest.raises(Refusal, match="from revision 1 to revision 2"):
            storm.approve(april)
    assert [(row.before, row.after) for row in march.restatement.differences] == [("0.00102", "0.00204")]


def test_old_rows_stay_readable_and_a_new_column_is_never_taken_as_zero(storm):
    (march,) = file_storm(storm, "2025-03").current_runs
    upload(storm, "storm__costs", "month,amount", "2025-03,1000")
    upload(storm, "storm__sales", "month,kwh", "2025-04,1000000")
    adopt(storm, WITH_AID, "2025-04")
    (refused,) = storm.calculate("storm", "2025-04").current_runs
    assert "Storm costs has no aid for March 2025" in refused.outcome.refusal
    upload(storm, "storm__costs", "month,amount,aid", "2025-03,3000,1000")
    (april,) = storm.calculate("storm", "2025-04").current_runs
    assert [replay(run).figures[0].text for run in (march, april)] == ["0.00102", "0.00204"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('kwh = { unit = "kWh" }', 'kwh = { unit = "MWh" }', "cannot change its kind or unit"),
        ('key = ["month"]\n', "", "what identifies a row cannot change"),
    ],
)
def test_a_revision_that_would_misread_stored_rows_is_refused(storm, old, new, cause):
    file_storm(storm, "2025-03")
    with pytest.raises(Refusal, match=cause):
        propose(storm, STORM.replace(old, new), "2025-04")


def test_nothing_is_due_or_missing_before_a_clause_begins_or_after_it_ends(storm, token_client):
    def due(day):
        return [str(task.plan.period) for task in tasks(storm.utility, day)]

    assert due(date(2024, 11, 10)) == ["2025-03"]
    file_storm(storm, "2025-03")
    ending = {"utility": storm.utility, "actor": storm.staff, "name": "storm", "reason": "Paid off."}
    with pytest.raises(Refusal, match="already on file"):
        propose_ending(**ending, period=Month(2025, 3))
    approve(storm, propose_ending(**ending, period=Month(2025, 5)))
    assert [missing_on(token_client, day) for day in ("2025-02-10", "2025-04-10", "2025-05-10")] == [[], ["storm"], []]
    assert (due(date(2025, 3, 20)), due(date(2025, 6, 1))) == (["2025-04"], [])
    with pytest.raises(Refusal, match="not filed for May 2025"):
        storm.calculate("storm", "2025-05")


def test_whoever_edited_the_draft_approves_neither_it_nor_its_first_filing(office, make_member):
    author, other = office.supervisor, Office(office.utility, office.staff, make_member("supervisor", "second"))
    adopt(other, STORM, "2025-03", {"markup": "2%"})
    draft = services.start_draft(utility=office.utility, actor=author, text=DOUBLED, source="a file", revises="storm")
    change = services.propose_draft(draft=draft, actor=office.staff, seen=draft.latest.pk, period=Month(2025, 3))
    with pytest.raises(Refusal, match="You wrote part of"):
        approve(office, change)
    approve(other, change)
    with clock.set_to(date(2025, 2, 20)):
        upload(office, "storm__costs", "month,amount", "2025-02,1000", "2025-03,1000")
        upload(office, "storm__sales", "month,kwh", "2025-03,1000000", "2025-04,1000000")
        march = office.submit(office.calculate("storm", "2025-03"))
        assert "You wrote" in own_work(march, author)
        other.record(other.approve(march))
        assert own_work(office.submit(office.calculate("storm", "2025-04")), author) == ""


def test_a_past_month_can_be_tried_in_a_parallel_run(storm):
    upload(storm, "storm__costs", "month,amount", "2024-05,5000")
    upload(storm, "storm__sales", "month,kwh", "2024-06,1000000")
    sheet = Source("filed.csv", b"month,mechanism,figure,key,filed\n2024-06,storm,rate,,0.00510")
    run = start_parallel_run(utility=storm.utility, actor=storm.staff, source=sheet)
    run_pending()
    assert [(trial.matches, trial.differs) for trial in run.trials.all()] == [(1, 0)]
