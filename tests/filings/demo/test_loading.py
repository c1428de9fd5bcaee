"""Loading, with the smallest sample alone. test_command.py loads all four."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core import mail

from calculations.engine.months import Month
from calculations.inputs import samples
from calculations.inputs.services import import_files
from calculations.mechanisms import datasets
from filings.demo import access, loading, offers, office
from filings.demo.loading import prepare_demo
from filings.demo.sample import Books
from filings.demo.utilities import SAMPLES, decoupling
from filings.reminders.jobs import tell_of_waiting_work
from filings.statements.due import tasks
from portal import clock
from portal.audit.models import AuditEntry
from portal.hooks import Hook
from portal.utilities.models import User, Utility

# Half past midnight in New York, when the office has yet to open.
LEAP_DAY = datetime(2028, 2, 29, 5, 30, tzinfo=UTC)


@pytest.fixture
def one_sample(db, settings, tmp_path, monkeypatch):
    settings.DEMO, settings.DATA_DIR = True, tmp_path
    settings.REMINDER_EMAIL_BACKEND = settings.EMAIL_BACKEND
    for module in (access, loading):
        monkeypatch.setattr(module, "SAMPLES", {"alderwick": SAMPLES["alderwick"]})
    monkeypatch.setattr(samples, "_providers", Hook())
    samples.register(offers.files_to_upload)
    with clock.set_to(LEAP_DAY):
        yield


def test_an_interrupted_load_leaves_nothing_and_the_next_start_makes_a_working_demo(one_sample, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(office.Office, "finish", interrupt)
        prepare_demo()
    assert not (Utility.objects.exists() or User.objects.exists() or access.access_file().exists())

    lines = prepare_demo()
    utility, staff = Utility.objects.get(is_sample=True), User.objects.get(username="staff", is_sample=True)
    times = list(AuditEntry.objects.order_by("sequence").values_list("at", flat=True))
    assert times == sorted(times) and times[-1] <= LEAP_DAY
    assert prepare_demo() == lines and AuditEntry.objects.count() == len(times)

    book = utility.books.get()
    assert [close.state for close in book.closes.all()] == ["approved", "approved", "pending"]
    assert utility.rates.standing().between(clock.today(), clock.today()).filter(name="surcharge").exists()

    tell_of_waiting_work()
    assert {email.subject.partition(":")[0] for email in mail.outbox} <= {
        "[Rateleaf sample] To approve",
        "[Rateleaf sample] Inputs restated",
    }
    assert 0 < len(mail.outbox) <= 6

    def next_actions():
        return [(str(task.plan.period), task.action.label) for task in tasks(utility, clock.today())]

    assert next_actions() == [("2028-03", "Review and approve"), ("2028-04", "Upload files")]
    for dataset in (datasets()["power_costs"], datasets()["tier_sales"]):
        import_files(utility=utility, actor=staff, dataset=dataset, sources=samples.files_for(utility, [dataset]))
    assert next_actions()[1] == ("2028-04", "Calculate")
    assert samples.files_for(utility, list(datasets().values())) == []

    old = json.loads(access.access_file().read_text())
    access.access_file().write_text("{")
    prepare_demo()
    new = json.loads(access.access_file().read_text())
    assert new["tokens"] != old["tokens"] and new["users"][0]["password"] != old["users"][0]["password"]
    assert User.objects.get(username="alderwick-staff").check_password(new["users"][0]["password"])


def test_any_month_alone_puts_the_rdm_sample_past_its_threshold_on_the_side_of_its_rate_year():
    books, sides = Books(None, date(2030, 1, 1)), {}
    for month in Month(2024, 5).through(Month(2050, 4)):
        target = sum(row[2] for row in decoupling.rdm_targets(month, books))
        actual = sum(
            amount + (discount[0] or 0 if discount else 0)
            for _, code, _, seasonal, component, amount, *discount in decoupling.delivery_revenues(month, books)
            if code != "5" and component != "sbc" and not seasonal
        )
        assert Decimal("0.015") < abs(actual / target - 1) < Decimal("0.04")
        assert sides.setdefault((month - 4).year, actual > target) == (actual > target)
