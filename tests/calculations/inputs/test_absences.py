import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.inputs.absences import absences_in
from calculations.inputs.status import upload_status
from tests.calculations.inputs.files import COSTS, SALES

POWER = "month,supplier,source,charge,amount,kwh\n"
HYDRO, MARKET = "{0},Sample Hydro,base,Energy {0},610,9000\n", "{0},Sample Market,supplemental,Energy,390,1000\n"


@pytest.fixture
def absent(utility):
    return lambda name, month: absences_in(utility, [(mechanisms.datasets()[name], Month.parse(month))])


def test_a_supplier_is_named_once_though_its_charges_are_worded_anew(enter, absent):
    months = [f"2024-{month:02d}" for month in range(1, 13)]
    enter("power_costs", POWER + "".join((HYDRO + MARKET).format(month) for month in months))
    enter("power_costs", POWER + MARKET.format("2025-01"))
    assert absent("power_costs", "2024-12") == []
    assert absent("power_costs", "2025-01") == [
        "Purchased power costs, January 2025: supplier Sample Hydro is absent. "
        "It was in each of the 12 months held before, with 61% of the amount."
    ]
    enter("power_costs", POWER + HYDRO.format("2025-01").replace("Sample Hydro", "SAMPLE HYDRO"), mode="add")
    assert absent("power_costs", "2025-01") == []


@pytest.mark.parametrize(
    ("months_with_fee", "flagged"),
    [("123456", True), ("456", True), ("12345", True), ("1234", False), ("6", False), ("246", False)],
)
def test_only_a_regular_item_is_missed(enter, absent, months_with_fee, flagged):
    rows = [f"2025-0{month},Energy,100\n" for month in "1234567"] + [f"2025-0{n},Fee,5\n" for n in months_with_fee]
    enter("mpc_costs", COSTS + "".join(rows))
    assert ["item Fee is absent" in text for text in absent("mpc_costs", "2025-07")] == [True] * flagged


def test_the_preview_flags_an_absent_class(enter, send):
    enter("sales_forecast", SALES + "".join(f"2025-0{n},general,90{n},880\n2025-0{n},lighting,9,8\n" for n in (1, 2)))
    (flag,) = upload_status(send({"f.csv": SALES + "2025-03,general,910,890\n"}))["datasets"][0]["preview"]["flags"]
    assert "March 2025: group lighting is absent" in flag
