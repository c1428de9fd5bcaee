"""Days that have been billed stay as they were billed."""

from datetime import date

import pytest

from filings.billing.lookup import Search, look_up
from filings.billing.quotes import quote
from portal import clock
from portal.administration.classes import remove_class
from portal.refusal import Refusal
from portal.utilities.models import Utility


def go_live(office, day):
    Utility.objects.filter(pk=office.utility.pk).update(go_live=day)
    office.utility.refresh_from_db()


def test_a_late_go_live_date_does_not_turn_live_months_into_history(ppac):
    go_live(ppac, None)
    ppac.file_ppac("2025-07")
    go_live(ppac, date(2025, 9, 1))
    with clock.set_to(date(2025, 9, 1)), pytest.raises(Refusal, match="PPAC Statement No. 1 was filed from here"):
        ppac.finish("ppac", "2025-07", really_filed_on=date(2025, 6, 26), reason="Back-dated")


def test_a_correction_in_history_cannot_be_older_than_what_it_corrects(ppac):
    go_live(ppac, date(2025, 9, 1))
    with clock.set_to(date(2025, 9, 1)):
        ppac.upload_power_costs("2025-06")
        ppac.finish("ppac", "2025-07", really_filed_on=date(2025, 6, 26))
        with pytest.raises(Refusal, match="which was filed on June 26, 2025"):
            ppac.finish("ppac", "2025-07", really_filed_on=date(2025, 6, 25), reason="Too early")


def test_no_moment_lies_between_a_rate_and_its_correction(ppac):
    go_live(ppac, date(2025, 9, 1))  # as history, so that the clock can run
    ppac.upload_power_costs("2025-06")
    ppac.finish("ppac", "2025-07", really_filed_on=date(2025, 6, 26))
    ppac.finish("ppac", "2025-07", really_filed_on=date(2025, 7, 8), effective=date(2025, 7, 11), reason="Again")
    rates, day = ppac.utility.rates, date(2025, 7, 20)
    assert {rates.standing(rate.recorded_at).between(day, day).count() for rate in rates.all()} == {1}


def test_a_bill_can_be_priced_again_after_its_class_is_removed(ppac):
    ppac.file_ppac("2025-07")
    remove_class(service_class=ppac.utility.service_classes.get(code="2"), actor=ppac.supervisor, reason="Closed")
    day = date(2025, 7, 15)
    bill = {"service_class": "2", "start": day, "end": day, "issued": day, "kwh": 1000}
    assert quote(ppac.utility, bill).total == "10.50"
    assert [rate["value"] for rate in look_up(ppac.utility, Search(day, day, service_class="2")).rates] == ["0.010500"]
