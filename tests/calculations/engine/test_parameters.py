from decimal import Decimal

import pytest

from calculations.engine import forms
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.refusals import CaseRefusal
from tests.cases import parameter_rows

RATE = Parameter("rate", "Rate", forms.FRACTION)
FACTOR = Parameter("factor", "Factor", forms.POSITIVE, key="class")


def in_march(values):
    return Parameters(parameter_rows(values), Month(2025, 3))


def test_the_value_is_the_latest_in_force_on_the_first_of_the_month():
    parameters = in_march({"rate@2025-03-02": "3%", "rate@2025-03-01": "2%", "rate@2024-01-01": "0.01"})
    values = [parameters.setting(RATE, month=month) for month in (Month(2025, 2), None, Month(2025, 4))]
    assert values == [Decimal("0.01"), Decimal("0.02"), Decimal("0.03")]
    with pytest.raises(CaseRefusal, match=r"rate \(Rate\) has no value in force on 2023-12-01"):
        parameters.setting(RATE, month=Month(2023, 12))


def test_keys_are_those_in_force_in_natural_order():
    values = {
        "factor[10]": 1,
        "factor[2]": 7,
        "factor[3]": 1,
        "factor[3]@2025-01-01": "none",
        "factor[4]@2025-04-01": 1,
    }
    assert in_march(values).keys(FACTOR) == ["2", "10"]
    assert in_march(values).setting(FACTOR, "SC 2") == 7


@pytest.mark.parametrize("text", ["", "NaN", "inf", "1e-2", "2", "-1%", "0,02", "2%%"])
def test_a_bad_value_is_refused_with_its_row(text):
    with pytest.raises(CaseRefusal, match=r"The parameter rate is .* \(parameters.csv, row 2\)"):
        in_march({"rate": text}).get(RATE)


def test_forms():
    assert forms.CODES.parse("SC 1, 8 7-1") == ("SC 1", "8", "7-1")
    assert (forms.MONTH_NUMBERS.parse("12 1"), forms.MONTH_NUMBERS.parse("None")) == ((1, 12), ())
    assert forms.MONTH.parse("2025-05-01") == Month(2025, 5)
    assert forms.whole(0, 12).parse("6.0") == 6
    for text in ("1.9", "13"):
        with pytest.raises(ValueError, match="whole number from 0 to 12"):
            forms.whole(0, 12).parse(text)
