from datetime import date
from smtplib import SMTPServerDisconnected

import pytest
from django.core import mail

from calculations.engine.parameters import ParameterRow
from calculations.tariffs.services import propose_parameters
from filings.reminders.jobs import tell_of_deadlines, tell_of_waiting_work
from filings.statements import approval
from portal import clock
from portal.jobs import run_pending
from tests.plain_words import slips_in_emails


def sent(round_of=tell_of_waiting_work):
    """Two rounds, to show that the second adds nothing."""
    mail.outbox.clear()
    round_of(), round_of()
    assert not (mail.outbox and slips_in_emails(mail.outbox))
    subjects = (email.subject.removeprefix("[Rateleaf] ").rpartition(" - ")[0] for email in mail.outbox)
    return sorted(
        (email.to[0].partition("@")[0], subject) for email, subject in zip(mail.outbox, subjects, strict=True)
    )


@pytest.fixture
def submitted(ppac):
    with clock.set_to(date(2025, 6, 20)):
        ppac.upload_power_costs("2025-06")
        yield ppac.submit(ppac.calculate("ppac", "2025-07"))


def test_each_step_tells_whoever_is_next_once(ppac, submitted, auditor, administrator):
    assert sent() == [("supervisor", f"To approve: {submitted}")]
    body = " ".join(mail.outbox[0].body.split())
    assert "June 28, 2025, which is not a business day: file by June 27, 2025." in body
    assert f"http://127.0.0.1:8000/u/riverton/statements/{submitted.pk}/ " in body
    approval.send_back(filing=submitted, actor=ppac.supervisor, comment="Check the invoice")
    assert sent() == [("staff", f"Returned: {submitted}")]
    ppac.submit(submitted)
    assert sent() == [("supervisor", f"To approve: {submitted}")]
    ppac.approve(submitted)
    assert sent() == [("staff", f"To file: {submitted}")]
    ppac.record(submitted)
    assert sent() == []
    ppac.upload_power_costs("2025-06", "320000.00")
    run_pending()
    assert [who for who, subject in sent() if subject.startswith("Inputs restated")] == ["staff", "supervisor"]


def test_a_supervisor_is_not_asked_to_approve_their_own_work(ppac):
    with clock.set_to(date(2025, 6, 20)):
        ppac.upload_power_costs("2025-06", actor=ppac.supervisor)
        ppac.submit(ppac.calculate("ppac", "2025-07"))
        assert sent() == []


def test_a_deadline_is_told_when_near_and_again_when_missed(ppac):
    ppac.file_ppac("2025-06")
    told = {}
    for day in (20, 21, 28, 29, 30):
        with clock.set_to(date(2025, 6, day)):
            told[day] = [(who, subject.partition(":")[0]) for who, subject in sent(tell_of_deadlines)]
    near, missed = (
        [(who, what) for who in ("staff", "supervisor")] for what in ("File by June 28, 2025", "Deadline missed")
    )
    assert told == {20: [], 21: near, 28: [], 29: missed, 30: []}


def test_many_tariff_changes_make_one_email(ppac):
    for month, expected in ((1, [("supervisor", "To approve: changes to the tariff set-up")]), (2, [])):
        row = ParameterRow("base_cost_input", "", f"0.02{month}", date(2030, month, 1))
        propose_parameters(utility=ppac.utility, actor=ppac.staff, rows=[row])
        assert sent() == expected


def test_an_email_that_the_server_did_not_take_stays_owed(submitted, monkeypatch):
    def refuse(*_):
        raise SMTPServerDisconnected

    with monkeypatch.context() as patch:
        patch.setattr("django.core.mail.backends.locmem.EmailBackend.send_messages", refuse)
        assert sent() == []
    assert len(sent()) == 1


def test_a_name_cannot_add_a_header(ppac, submitted):
    ppac.utility.name = "R & D\nBcc: someone@example.org"
    ppac.utility.save()
    tell_of_waiting_work()
    (email,) = mail.outbox
    assert "Bcc" not in email.message() and "R & D" in email.body
