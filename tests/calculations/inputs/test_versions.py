"""What an import does to the rows held, and whose rows they then are."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from calculations import mechanisms
from calculations.engine.mechanism import Need
from calculations.engine.months import Month
from calculations.inputs import events, resources
from calculations.inputs.models import DatasetVersion, Slice, StoredRow
from calculations.inputs.selectors import current_slices, load_tables, need_status
from calculations.inputs.services import remove_rows
from calculations.reading import Unreadable
from portal.refusal import Refusal
from tests.calculations.inputs.files import COSTS, SALES, prices

JAN, FEB = Month(2025, 1), Month(2025, 2)


def test_every_digit_comes_back_with_its_origin(enter, slices):
    version = enter("mpc_costs", COSTS + "2025-01,Energy,123456789012345.678901\n2025-01,Refund,-0.10\n", name="gl.csv")
    (table,) = load_tables(slices("mpc_costs"))
    assert [(row["month"], str(row["amount"])) for row in table.rows] == [
        (JAN, "123456789012345.678901"),
        (JAN, "-0.10"),
    ]
    assert table.rows[1].origin == ("gl.csv", 3, "", f"version:{version.pk}")
    assert version.files.get().read().endswith(b"Refund,-0.10\n")


def test_an_upload_touches_only_its_own_months(enter, held, slices):
    first = enter("mpc_costs", COSTS + "2025-01,Energy,100\n2025-02,Energy,110\n2025-02,Capacity,20\n")
    second = enter("mpc_costs", COSTS + "2025-01,Energy,100.00\n2025-02,Energy,115\n")
    assert held("mpc_costs", "month", "amount") == [("2025-01", "100"), ("2025-02", "115")]
    assert [piece.contributors for piece in slices("mpc_costs")] == [[first.pk], [second.pk]]
    assert (second.number, second.summary) == (2, "2025-02: 1 row added, 2 rows removed")
    assert len(load_tables(first.slices.all())[0].rows) == 3


@pytest.mark.parametrize("mode", ["replace", "add"])
def test_the_same_rows_twice_change_nothing(enter, mode):
    enter("mpc_costs", COSTS + "2025-01,Energy,100\n2025-01,Fee,5\n")
    assert enter("mpc_costs", COSTS + "2025-01,Fee,5.0\n2025-01,Energy,100\n", name="copy.csv", mode=mode) is None


def test_a_file_already_added_is_not_added_again(enter, held, slices):
    first = enter("mpc_costs", COSTS + "2025-01,Energy,100\n")
    second = enter("mpc_costs", COSTS + "2025-01,Fee,5\n", mode="add")
    assert enter("mpc_costs", COSTS + "2025-01,Energy,100\n", mode="add") is None
    assert enter("mpc_costs", COSTS + "2025-01,Fee,5\n", mode="add") is None
    assert held("mpc_costs", "amount") == [("100",), ("5",)]
    assert slices("mpc_costs")[0].contributors == [first.pk, second.pk]


def test_equal_ledger_rows_are_separate_costs(enter, held):
    enter("mpc_costs", COSTS + "2025-01,Fee,5\n")
    assert enter("mpc_costs", COSTS + "2025-01,Fee,5\n2025-01,Fee,5\n").summary == "2025-01: 1 row added"
    assert held("mpc_costs", "amount") == [("5",), ("5",)]


def test_keyed_rows_merge_and_credit_only_those_whose_rows_remain(enter, held, slices, supervisor):
    first = enter("sales_forecast", SALES + "2025-01,SC 1,100,100\n", actor=supervisor)
    second = enter("sales_forecast", SALES + "2025-01,sc1,100.0,100\n2025-01,SC 2,50,50\n")
    assert slices("sales_forecast")[0].contributors == [first.pk, second.pk]
    third = enter("sales_forecast", SALES + "2025-01,1,100,101\n")
    assert held("sales_forecast", "billed_kwh") == [("101",), ("50",)]
    assert slices("sales_forecast")[0].contributors == [second.pk, third.pk]


def test_hourly_data_may_arrive_a_day_or_a_zone_at_a_time(enter, slices):
    versions = [enter("prices", text) for text in (prices("WEST", 1, "30"), prices("WEST", 2, "31.125"))]
    versions.append(enter("prices", prices("NORTH", 1, "-4.5")))
    assert enter("prices", prices("WEST", 1, "30.00")) is None
    (piece,) = slices("prices")
    frame = load_tables([piece])[0].frame
    assert frame["lbmp"].sum() == 24 * Decimal("56.625")
    assert piece.contributors == [version.pk for version in versions]
    assert set(frame["_ref"]) == {f"version:{version.pk}" for version in versions}
    assert piece.hours_lacking == 744 - 48

    corrected = enter("prices", prices("west", 2, "32"))
    assert corrected.summary == "2025-01: 24 rows changed"
    assert slices("prices")[0].contributors == [versions[0].pk, versions[2].pk, corrected.pk]


def test_an_hour_belongs_to_its_new_york_month(enter, slices):
    enter("prices", prices("WEST", 31, "30"))
    (piece,) = slices("prices")
    assert piece.partition == "2025-01"
    assert load_tables([piece])[0].frame["time"].max() == datetime(2025, 2, 1, 4, tzinfo=UTC)


def test_whoever_removes_a_row_stays_a_contributor_while_the_rest_stay(enter, held, slices, supervisor):
    first = enter("sales_forecast", SALES + "2025-01,a,1,1\n2025-01,b,2,2\n")
    removal = remove_rows(actor=supervisor, piece=slices("sales_forecast")[0], positions=[1], reason="Not ours")
    third = enter("sales_forecast", SALES + "2025-01,c,3,3\n")
    assert held("sales_forecast", "group") == [("a",), ("c",)]
    assert slices("sales_forecast")[0].contributors == [first.pk, removal.pk, third.pk]
    assert list(removal.authors.all()) == [supervisor]


def test_a_removed_month_is_missing_and_can_be_entered_again(enter, utility, staff, slices):
    text = COSTS + "2025-01,Energy,100\n2025-02,Energy,110\n"
    enter("mpc_costs", text)
    removal = remove_rows(actor=staff, piece=slices("mpc_costs")[0], reason="Wrong month")
    (status,) = need_status(utility, [Need(mechanisms.datasets()["mpc_costs"], [JAN, FEB])])
    assert (status.held, status.missing, status.satisfied) == ([FEB], [JAN], False)
    assert [(piece.row_count, piece.contributors) for piece in slices("mpc_costs")][0] == (0, [removal.pk])
    again = enter("mpc_costs", text)
    assert [(piece.partition, piece.contributors) for piece in again.slices.all()] == [("2025-01", [again.pk])]


def test_one_series_can_be_removed(enter, staff, slices):
    enter("prices", prices("WEST", 1, "30"))
    enter("prices", prices("HUD VL", 1, "40"))
    remove_rows(actor=staff, piece=slices("prices")[0], series="hud vl", reason="Not our zone")
    assert set(load_tables(slices("prices"))[0].frame["zone"]) == {"WEST"}


def test_rows_that_changed_meanwhile_are_not_removed(enter, staff, slices):
    enter("mpc_costs", COSTS + "2025-01,Energy,100\n")
    (seen,) = slices("mpc_costs")
    enter("mpc_costs", COSTS + "2025-01,Energy,101\n")
    with pytest.raises(Refusal, match="changed since you opened"):
        remove_rows(actor=staff, piece=seen, positions=[0], reason="Typo")


def test_one_bad_row_saves_nothing(enter):
    with pytest.raises(Unreadable):
        enter("mpc_costs", COSTS + "2025-01,Energy,100\n2025-02,Energy,lots\n")
    assert not DatasetVersion.objects.exists()


def test_rows_written_before_a_crash_never_count(enter, held, monkeypatch):
    insert, text = resources._insert, COSTS + "2025-01,Energy,100\n2025-01,Fee,5\n"

    def insert_and_die(rows):
        insert(rows)
        raise OSError("The disk is full")

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(resources, "ROWS_A_TRANSACTION", 1)
        patch.setattr(resources, "_insert", insert_and_die)
        enter("mpc_costs", text)
    assert (StoredRow.objects.count(), held("mpc_costs", "amount")) == (1, [])
    enter("mpc_costs", text)
    assert held("mpc_costs", "amount") == [("100",), ("5",)]


def test_only_preparers_of_the_utility_enter_data(enter, auditor, outsider, other_utility, utility):
    for actor in (auditor, outsider):
        with pytest.raises(Refusal):
            enter("mpc_costs", COSTS + "2025-01,Energy,100\n", actor=actor)
    enter("mpc_costs", COSTS + "2025-01,Energy,100\n", actor=outsider, utility=other_utility)
    assert current_slices(utility, [Need(mechanisms.datasets()["mpc_costs"], [JAN])]) == []


@pytest.mark.parametrize("model", [StoredRow, Slice, DatasetVersion])
def test_the_database_refuses_a_change(enter, model):
    enter("mpc_costs", COSTS + "2025-01,Energy,100\n")
    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.update(id=99)


def test_listeners_hear_of_each_version_once(enter, monkeypatch):
    heard = []
    monkeypatch.setattr(events.on_new_version, "listeners", [])
    events.on_new_version(heard.append)
    version = enter("mpc_costs", COSTS + "2025-01,Energy,100\n")
    enter("mpc_costs", COSTS + "2025-01,Energy,100\n")
    assert heard == [version]
