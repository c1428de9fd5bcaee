"""Real processes on one database. In a race, the first request is held mid-write while the second comes."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count, pairwise

import pytest
from django.db import transaction

from calculations.engine.months import Month
from calculations.runs.models import Outcome
from filings.statements import preparation
from filings.statements.concerns import concerns, review_mark
from portal import clock
from portal.audit.models import AuditEntry
from portal.utilities.models import Role
from tests.live import race, wait_for
from tests.workflow import fresh, standing_rates

AUDITED = 'INSERT INTO "audit_auditentry"'
# Seconds for the second request to read the old state and reach the lock. If it is slower, it loses all the same.
HEAD_START = 0.4


class Contest:
    def __init__(self, live, office):
        self.live, self.office = live, office
        self.servers = [live.start_web(), live.start_web()]
        self.periods = (Month.of(clock.today()) + ahead for ahead in count(2))

    def submitted(self):
        period = next(self.periods)
        self.office.upload_power_costs(period - 1)
        return self.office.submit(self.office.calculate("ppac", period))

    def post(self, person, path, data):
        """A request to send later to one of the servers. It gives the page that the person then sees."""
        visitors = [self.live.visit(person, url) for url in self.servers]

        def send(server):
            answer = visitors[server].post(path, data)
            assert answer.status in (200, 302), answer.text
            return visitors[server].get(answer.headers["Location"]).text if answer.status == 302 else answer.text

        return send

    def step(self, person, filing, action, data):
        return self.post(person, f"/u/riverton/statements/{filing.pk}/{action}/", data)

    def approval(self, person, filing):
        mark = review_mark(filing, concerns(filing))
        return self.step(person, filing, "approve", {"approve-reviewed": mark, "approve-acknowledged": "on"})

    def overlap(self, first, second):
        pause = self.live.pause_after(AUDITED)
        with ThreadPoolExecutor(2) as pool:
            held = pool.submit(first, 0)
            pause.wait()
            waiting = pool.submit(second, 1)
            time.sleep(HEAD_START)
            pause.release()
            return held.result(), waiting.result()


def two_approvals(contest, office, second):
    filing = contest.submitted()
    _, lost = contest.overlap(contest.approval(office.supervisor, filing), contest.approval(second, filing))
    assert "cannot be approved: its status is approved" in lost
    assert fresh(filing).statement.approved_by == office.supervisor


def approval_against_withdrawal(contest, office, second):
    filing = contest.submitted()
    withdrawal = contest.step(office.staff, filing, "withdraw", {"withdraw-comment": "Wrong month"})
    _, lost = contest.overlap(withdrawal, contest.approval(second, filing))
    assert "cannot be approved: its status is withdrawn" in lost
    assert not hasattr(fresh(filing), "statement")


def approval_against_a_new_upload(contest, office, second):
    filing = contest.submitted()
    approval = contest.approval(second, filing)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        office.upload_power_costs(filing.month - 1, "320000.00")
        lost = pool.submit(approval, 0)
        time.sleep(HEAD_START)
    assert "The inputs have changed since this was calculated" in lost.result()
    assert fresh(filing).status == "submitted"


def two_statements_and_one_number(contest, office, second):
    filings = [contest.submitted(), contest.submitted()]
    contest.overlap(contest.approval(office.supervisor, filings[0]), contest.approval(second, filings[1]))
    assert [fresh(filing).statement.number for filing in filings] == [2, 3]


def a_double_click_on_recording(contest, office, second):
    for filing in office.utility.filings.filter(status="approved"):
        fields = {"filed-filed_on": clock.today(), "filed-submission_id": str(7700 + filing.pk)}
        click = contest.step(office.staff, filing, "record", fields)
        _, lost = contest.overlap(click, click)
        assert "cannot be recorded as filed: its status is filed" in lost
    spans = [(start, end) for _, start, end in standing_rates(office.utility)]
    assert len(spans) == 3 and all(earlier[1] < later[0] for earlier, later in pairwise(spans))


def a_double_click_on_calculate(contest, office, second):
    period = next(contest.periods)
    click = contest.post(office.staff, f"/u/riverton/statements/ppac/{period}/", {})
    race(lambda: click(0), lambda: click(1))
    assert office.utility.runs.filter(period=str(period)).count() == 1


def test_in_each_race_one_wins_and_the_other_is_told_why(live, ppac, make_member):
    """One test, since starting the processes takes longer than all the races."""
    contest, second = Contest(live, ppac), make_member(Role.SUPERVISOR, "second")
    two_approvals(contest, ppac, second)
    approval_against_withdrawal(contest, ppac, second)
    approval_against_a_new_upload(contest, ppac, second)
    two_statements_and_one_number(contest, ppac, second)
    a_double_click_on_recording(contest, ppac, second)
    a_double_click_on_calculate(contest, ppac, second)
    live.run("verify")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_run_whose_worker_is_killed_mid_write_has_one_outcome(live, ppac):
    ppac.upload_power_costs("2025-06")
    filing = preparation.calculate(utility=ppac.utility, actor=ppac.staff, kind="ppac", period=Month(2025, 7))
    pause = live.hurry().pause_after('INSERT INTO "runs_outcome"')
    live.start_worker()
    pause.kill()
    assert not Outcome.objects.exists()
    live.start_worker()
    wait_for(lambda: fresh(filing).calculated)
    assert {figure["name"]: figure["value"] for figure in Outcome.objects.get().figures}["ppac"] == "0.010500"
    assert AuditEntry.objects.filter(action="run.finished").count() == 1
