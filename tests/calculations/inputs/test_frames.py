from decimal import Decimal

import polars as pl
import pytest

from calculations.inputs.frames import stacked
from portal.refusal import Refusal


def loads(text, count):
    return pl.DataFrame({"load": [Decimal(text)] * count})


def test_uploads_of_different_places_add_up_exactly():
    assert stacked([loads("9000000", 24), loads("0.125", 2)])["load"].sum() == Decimal("216000000.25")


@pytest.mark.parametrize("large", ["9000000", "-900000000000"])
def test_uploads_whose_sum_would_overflow_together_are_refused(large):
    with pytest.raises(Refusal, match="too many digits to add up exactly"):
        stacked([loads(large, 24), loads("0." + "1" * 30, 1)])
