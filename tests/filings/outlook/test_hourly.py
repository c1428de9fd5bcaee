from datetime import UTC
from decimal import Decimal

import polars as pl
import pytest

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from calculations.mechanisms.common.market import PRICES
from filings.outlook.hourly import moved, scaled


@pytest.mark.parametrize("months", ["2025-03 2026-03", "2025-11 2026-11", "2027-02 2028-02", "2025-02 2025-07"])
def test_every_hour_takes_the_price_of_the_same_weekday_and_hour(months):
    source, month = map(Month.parse, months.split())
    times = [local_time(hour) for hour in hours_of(source)]
    prices = [Decimal(f"{at.weekday()}.{at.hour:02}") for at in times]
    frame = pl.DataFrame({"time": [at.astimezone(UTC) for at in times], "lbmp": prices})

    found = scaled(moved(PRICES, frame, source, month), "lbmp", Decimal("1.025")).sort("time")

    wanted = [local_time(hour) for hour in hours_of(month)]
    assert [at.timestamp() for at in found["time"]] == [at.timestamp() for at in wanted]
    for at, price in zip(wanted, found["lbmp"], strict=True):
        if at.hour != 2:  # which spring's clocks skip
            assert price == Decimal(f"{at.weekday()}.{at.hour:02}") * Decimal("1.025")
