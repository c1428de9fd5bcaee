"""Where months mismatch, the run tries the other readings."""

from datetime import date

import pytest

from calculations.tariffs import services as tariffs
from calculations.tariffs.models import Change, ParameterChange
from filings.parallel import search as searching
from filings.parallel.models import Search
from portal.refusal import Refusal
from tests.example_files import set_up_example, upload_datasets
from tests.filed_elsewhere import ppac_years, rdm_years
from tests.tariff_setup import change_parameters


def best(search):
    return {name: value for name, value, _ in search.found[0]["rows"]}


def propose(client, search, position=0):
    return client.post(
        f"/u/riverton/parallel/{search.run_id}/propose/", {"found": f"{search.pk}-{position}"}, follow=True
    )


def test_two_years_of_an_unusual_ppac_are_found_proposed_and_then_match(utility, staff, supervisor, compare, sign_in):
    rows = ppac_years(utility, staff)
    change_parameters(utility, {"ppac_lag_months": "1"}, start=date(2026, 1, 1))
    compare(*rows)
    search = Search.objects.get()
    assert best(search) == {"ppac_lag_months": "2", "average_cost_places": "5"}
    assert (search.tried, search.tied, search.found[0]["matches"], search.figures) == (15, 1, 24, 24)
    assert not Change.objects.pending().exists()

    page = propose(sign_in(staff), search).text
    assert "Exactly one gives every figure" in page
    assert 'name="found"' not in page
    pending = list(Change.objects.pending())
    with pytest.raises(Refusal, match="second person"):
        tariffs.approve_changes(utility=utility, actor=staff, changes=pending)
    with pytest.raises(Refusal, match="decided as a whole"):
        tariffs.approve_changes(utility=utility, actor=supervisor, changes=pending[:1])
    tariffs.approve_changes(utility=utility, actor=supervisor, changes=pending)
    assert {entry.line.verdict for entry in compare(*rows)} == {"matches"}
    assert Search.objects.count() == 1


def test_two_years_of_an_unusual_rdm_are_found(utility, staff, supervisor, compare, sign_in):
    rows = rdm_years(utility, staff)
    assert "must be July" in compare(*rows)[0].trial.refusal
    search = Search.objects.get()
    assert (search.tied, search.found[0]["matches"]) == (1, 2)
    assert best(search) == {
        "rate_year_start": "6",
        "rdm_effective_month": "8",
        "interest_balance": "opening",
        "interest_tax_rate": "26.135%",
    }
    assert "First month of the Rate Year: <strong>June" in propose(sign_in(staff), search).text
    tariffs.approve_changes(utility=utility, actor=supervisor, changes=Change.objects.pending())
    assert [entry.line.verdict for entry in compare(*rows)] == ["matches", "matches"]


def test_an_on_peak_item_and_an_mpa_stated_apart_are_found_together(utility, staff, compare):
    set_up_example(utility, staff, "mpc")
    set_up_example(utility, staff, "mpa")
    upload_datasets(utility, staff, {"mpc_recoveries": ["2025-02,general,,78000", "2025-02,sc6,,34250"]})
    # The MPA is 1,129.31 ÷ 400,000 × 0.11172 ÷ 0.07371.
    compare("2025-02,mpc_on_peak,day,0.11172", "2025-05,mpa_on_peak,day,0.00428")
    assert best(Search.objects.get()) == {"on_peak_items": "Capacity", "mpa_peak_periods": "apart"}


def test_where_several_fit_it_says_so_and_only_one_can_wait(utility, staff, compare, sign_in):
    compare(*ppac_years(utility, staff, count=2, kwh=1_000_000, places=6))  # six places hold the whole average
    search, client = Search.objects.get(), sign_in(staff)
    assert best(search) == {"ppac_lag_months": "2"}
    assert "2 fit equally well" in propose(client, search).text
    assert "already wait" in propose(client, search, 1).text
    assert [change.name for change in ParameterChange.objects.pending()] == ["ppac_lag_months"]


def test_where_none_fits_nothing_is_offered(utility, staff, compare, sign_in, monkeypatch):
    monkeypatch.setattr(searching, "MOST_TRIED", 6)
    ppac_years(utility, staff)
    compare("2025-06,ppac,,0.5")
    search, client = Search.objects.get(), sign_in(staff)
    page = client.get(f"/u/riverton/parallel/{search.run_id}/").text
    assert "None gives more" in page
    assert "the simplest of 15" in page
    propose(client, search)
    assert not Change.objects.pending().exists()
