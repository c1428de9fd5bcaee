"""What keeps a large dataset out of the request, and an interrupted save out of the database."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from calculations.inputs import batches, merging, profiles, saving
from calculations.inputs.models import StoredRow
from calculations.inputs.verification import versions_match_the_record
from calculations.inputs.views import downloads, rows
from portal import clock
from portal.jobs import TryAgain, run_pending
from tests.calculations.inputs.files import COSTS, prices

DATA = "/u/riverton/data/"
LEDGER = COSTS + "".join(f"2025-{n % 2 + 1:02d},Café {n},{n}.50\n" for n in range(2, 502))
BROWSER = {"Accept": "text/html", "User-Agent": "Mozilla/5.0"}


@pytest.fixture
def client(mpc, staff, sign_in, monkeypatch):
    """Ten rows count as many, and no page may load a whole month."""
    for module in (rows, downloads):
        monkeypatch.setattr(module, "FEW_ROWS", 10)
    monkeypatch.setattr(rows, "load_frame", None)
    monkeypatch.setattr(saving, "_ROWS_AT_ONCE", 70)
    return sign_in(staff)


def test_a_source_row_of_a_large_version_is_found_by_the_page(client, enter):
    for version, row, cell in (
        (enter("mpc_costs", LEDGER), 407, "Café 407"),
        (enter("prices", prices("WEST", 1, 30)), 9, "2025-01-01 07:00 EST"),
    ):
        assert "too many to list" in client.get(f"{DATA}versions/{version.pk}/").text
        page = client.get(f"{DATA}versions/{version.pk}/?file=figures.csv&row={row}", follow=True)
        (sought,) = (each for each in page.context["rows"] if each["sought"])
        assert cell in sought["cells"]
    assert list(versions_match_the_record()) == []


def test_one_series_of_hourly_data_is_paged(client, enter, slices):
    for zone in ("WEST", "CAPITL"):
        enter("prices", prices(zone, 1, 30))
    page = client.get(f"{DATA}rows/{slices('prices')[0].pk}/?series=west")
    assert [row["cells"][1] for row in page.context["rows"]] == ["WEST"] * 24


def test_a_worker_exports_a_large_dataset(client, enter):
    enter("mpc_costs", LEDGER)
    waiting = client.get(f"{DATA}mpc_costs/export/", headers=BROWSER)
    assert run_pending() == 1
    content = client.get(client.get(waiting.url).context["address"]).getvalue()
    assert content.startswith(b"\xef\xbb\xbfmonth,item,amount\r\n")
    assert sorted(content.decode("utf-8-sig").splitlines()) == sorted(LEDGER.splitlines())


def test_a_worker_removes_and_takes_back_many_rows(client, enter, slices):
    enter("mpc_costs", LEDGER)
    waiting = client.post(f"{DATA}rows/{slices('mpc_costs')[0].pk}/remove/?all", {"reason": "Wrong"}, follow=True)
    assert "<progress" in waiting.text
    run_pending()
    assert [piece.row_count for piece in slices("mpc_costs")] == [0, 250]
    waiting = client.post(f"{DATA}versions/{slices('mpc_costs')[0].version_id}/take-back/", {})
    assert run_pending() == 1
    assert ": done." in client.get(waiting.url).text
    assert [piece.row_count for piece in slices("mpc_costs")] == [250, 250]


def test_the_rows_of_an_interrupted_save_are_swept_after_a_day(enter, held, monkeypatch):
    enter("mpc_costs", COSTS + "2024-12,Energy,100\n")
    with monkeypatch.context() as patch, pytest.raises(TryAgain):
        patch.setattr(batches, "USABLE_FOR", timedelta(seconds=-1))
        enter("mpc_costs", LEDGER)
    batches.sweep_abandoned_rows()
    assert StoredRow.objects.count() == 501
    monkeypatch.setattr(batches, "_ROWS_A_TRANSACTION", 200)
    with clock.set_to((timezone.now() + timedelta(days=3)).date()):
        batches.sweep_abandoned_rows()
    assert (StoredRow.objects.count(), held("mpc_costs", "amount")) == (1, [("100",)])
    with pytest.raises(IntegrityError), transaction.atomic():
        StoredRow.objects.all().delete()


def test_rows_compared_a_share_at_a_time_pair_up_as_they_do_at_once(enter, slices, monkeypatch):
    monkeypatch.setattr(merging, "_ROWS_AT_ONCE", 150)
    monkeypatch.setattr(profiles, "_ROWS_AT_ONCE", 150)
    enter("mpc_costs", LEDGER + "2025-01,Fee,5\n" * 3)
    mended = enter("mpc_costs", LEDGER.replace(".50", ".5").replace(",7.5", ",8.5") + "2025-01,Fee,5.0\n" * 2)
    assert mended.summary.endswith("1 row added, 2 rows removed")
    # The even numbers to 500 and the odd ones from 3 to 501, each with 50 cents.
    totals = [Decimal(piece.profile.series[""]["totals"]["amount"]) for piece in slices("mpc_costs")]
    assert totals == [62_750 + 125 + 10, 63_000 + 125 + 1]
