from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from random import Random

import pytest

from calculations.engine.numbers import as_decimal, column_texts, column_units, exact, fixed, plain, readable


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [("0.5", 0, "1"), ("-0.5", 0, "-1"), ("2.5", 0, "3"), ("1.005", 2, "1.01"), ("-0.000004", 5, "0.00000"),
     ("0", 6, "0.000000"), ("2/3", 3, "0.667"), ("1e30", 1, "1" + "0" * 30 + ".0")],
)  # fmt: skip
def test_fixed(value, places, text):
    assert fixed(Fraction(value), places) == text


def test_rounding_agrees_with_the_decimal_module():
    random = Random(1)
    for _ in range(2000):
        value, places = Decimal(random.randint(-(10**7), 10**7) * 5).scaleb(-6), random.randint(0, 6)
        assert Decimal(fixed(value, places)) == value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


@pytest.mark.parametrize("places", [0, 1, 2, 5])
def test_a_column_is_rounded_and_written_like_each_of_its_numbers(places):
    numerators = [*range(-450, 450), 10**40 + 1, -(10**40) - 1]
    expected = [fixed(Fraction(numerator, 200), places) for numerator in numerators]
    assert column_texts(column_units(numerators, 200, places), places) == expected


def test_a_float_is_never_taken():
    with pytest.raises(TypeError):
        exact(0.1)


def test_other_ways_to_write_a_number():
    assert [plain(Decimal(text)) for text in ("-0.00", "1E-7", "1E+3")] == ["0.00", "0.0000001", "1000"]
    assert [readable(Fraction(text)) for text in ("1234.5", "-2/3")] == ["1,234.5", "-0.6666666666…"]
    assert [str(as_decimal(Fraction(text))) for text in ("3", "1/64")] == ["3.00", "0.015625"]
    with pytest.raises(ValueError, match="no exact decimal"):
        as_decimal(Fraction(1, 3))
