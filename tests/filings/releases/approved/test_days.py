import io

import pytest
from django.db import IntegrityError, transaction

from calculations.engine.months import Month
from filings.releases import services
from filings.releases.models import Release
from filings.statements import orders
from filings.statements.concerns import concerns
from portal.audit.models import AuditEntry
from portal.jobs import run_pending
from portal.refusal import Refusal
from portal.utilities.models import Role
from tests.filings.releases.desk import ESCOST, PLAIN, WITH_CAPACITY, july

JULY = Month(2025, 7)
THREE_DAYS = {1: "0.01300", 2: "0.02300", 3: "0.03300"}


def noon_at(price):
    return lambda at: price if at.hour == 12 else 10 * at.day


def test_a_day_is_released_on_the_filed_forecast_whatever_was_uploaded_since(three_days):
    three_days.forecast(oatt="0.05")
    three_days.prices(july(4))

    assert three_days.released() == THREE_DAYS | {4: "0.04300"}
    assert three_days.held() == []
    # Capacity is 8.8 / 176 hours / 0.5 = 0.1 on weekday afternoons, of which Independence Day has none.
    third, fourth = (release.prices[WITH_CAPACITY] for release in three_days.standing()[2:])
    assert (third[11], third[12], fourth[12]) == ("0.03630", "0.14630", "0.04730")


def test_an_incomplete_day_waits_and_so_do_those_after_it(three_days):
    three_days.prices(july(4), lbmp=lambda at: None if at.hour == 23 else 50)
    three_days.prices(july(5))
    assert three_days.released() == THREE_DAYS

    three_days.prices(july(4), lbmp=lambda at: 40, zones=["WEST"])
    assert three_days.released() == THREE_DAYS

    three_days.prices(july(4), lbmp=lambda at: 40, zones=["CAPITL"])
    assert three_days.released() == THREE_DAYS | {4: "0.04300", 5: "0.05300"}


def test_a_changed_price_waits_for_a_second_person_while_new_days_go_on(three_days, make_member):
    desk = three_days
    desk.prices(july(2), lbmp=noon_at(99), zones=["WEST"], actor=desk.supervisor)
    desk.prices(july(4))
    where = "WEST/2D/primary at 2025-07-02T12:00-04:00"
    change = f"July 2, 2025: 3 released prices change, first {where}, from 0.12300 to 0.20200."
    assert desk.held() == [change]
    assert desk.standing().get(day=july(2)).prices[PLAIN][12] == "0.02300"
    assert list(desk.released()) == [1, 2, 3, 4]

    filing = desk.submit(desk.calculate("escost", JULY), reason="NYISO corrected an hour")
    assert ("Changed price", change) in concerns(filing)
    assert "Changed parameter" not in dict(concerns(filing))
    with pytest.raises(Refusal, match="You entered data"):
        desk.approve(filing)
    desk.approve(filing, actor=make_member(Role.SUPERVISOR, "second"))
    assert desk.held() == []
    run_pending()

    assert desk.standing().get(day=july(2)).prices[PLAIN][12] == "0.10200"
    assert [(each.day.day, each.signed) for each in Release.objects.order_by("pk")][3:] == [(4, False), (2, True)]


def test_a_signature_covers_only_the_days_that_it_saw(three_days):
    three_days.prices(july(2), lbmp=noon_at(99))
    filing = three_days.submit(three_days.calculate("escost", JULY), reason="A corrected hour")
    three_days.prices(july(4))
    three_days.prices(july(4), lbmp=lambda at: 77)
    three_days.approve(filing)
    run_pending()

    assert three_days.released()[4] == "0.04300"
    assert [change[:12] for change in three_days.held()] == ["July 4, 2025"]


def test_a_price_that_is_changed_back_needs_nothing(three_days):
    three_days.prices(july(2), lbmp=noon_at(99))
    three_days.prices(july(2))

    assert (three_days.held(), Release.objects.count()) == ([], 3)
    actions = AuditEntry.objects.filter(action__startswith="release.").order_by("sequence")
    assert [entry.action for entry in actions] == [*["release.made"] * 3, "release.held", "release.hold_lifted"]


def test_a_job_that_runs_twice_releases_once(three_days):
    runs = three_days.utility.runs.count()
    services.release_complete_days(utility=three_days.utility, actor=three_days.staff, mechanism=ESCOST, period=JULY)
    assert (Release.objects.count(), three_days.utility.runs.count()) == (3, runs)


def test_a_price_replaced_while_it_is_being_calculated_is_never_released(three_days, monkeypatch):
    compute, replacements = services.compute_run, [lambda at: 45]

    def overtaken(*, run):
        compute(run=run)
        if replacements:
            three_days.prices(july(4), lbmp=replacements.pop(), work=False)

    monkeypatch.setattr(services, "compute_run", overtaken)
    three_days.prices(july(4))
    assert (three_days.released()[4], three_days.held(), Release.objects.count()) == ("0.04800", [], 4)


def test_each_day_is_priced_on_the_statement_in_force_that_day(three_days):
    desk = three_days
    desk.correct_supply(july(6), "0.004")
    desk.prices(july(4), july(7))
    assert desk.released() == THREE_DAYS | {4: "0.04300", 5: "0.05300", 6: "0.06500", 7: "0.07500"}
    assert desk.held() == []

    desk.prices(july(2), lbmp=lambda at: 25)
    desk.sign(reason="A corrected day")
    assert desk.released() == THREE_DAYS | {2: "0.02800", 4: "0.04300", 5: "0.05300", 6: "0.06500", 7: "0.07500"}
    assert desk.held() == []


def test_the_database_refuses_to_change_a_release(three_days):
    for change in (lambda rows: rows.update(signed=True), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change(Release.objects.all())


def test_no_day_is_released_once_its_statement_is_suspended(three_days):
    desk, document = three_days, io.BytesIO(b"%PDF-1.4 A sample order")
    document.name = "order.pdf"
    terms = {"kind": "suspension", "case_number": "25-E-0001", "issued_on": july(1), "day": july(5), "file": document}
    order = orders.record_order(filing=desk.utility.filings.get(kind="supply"), actor=desk.staff, **terms)
    orders.decide_order(order=order, actor=desk.supervisor, approve=True)
    desk.prices(july(4), july(6))

    assert list(desk.released()) == [1, 2, 3, 4]
    assert desk.to_do(july(5))["2025-07"].note.endswith("No statement is in force on July 5, 2025.")
