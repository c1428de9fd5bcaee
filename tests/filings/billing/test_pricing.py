"""What must hold for any rates and bills, against a day-by-day reckoning."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from calculations import mechanisms
from calculations.engine.publication import Usage
from filings.billing.pricing.amounts import price
from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.rates import FiledRate, StatementRef
from filings.billing.pricing.terms import resolve

FIRST = date(2025, 1, 1)
BY_DAYS = mechanisms.get("rdm")
values = st.decimals("-1", "1", places=6)


def day(number):
    return FIRST + timedelta(days=number)


def back_to_back(spells):
    """Rates from (days, value) pairs, with none where the value is None; and each day's value."""
    rates, daily = [], []
    for number, (days, value) in enumerate(spells, 1):
        term, statement = (day(len(daily)), day(len(daily) + days - 1)), StatementRef(number, "S", number, "S")
        if value is not None:
            rates.append(
                FiledRate(BY_DAYS.name, "r", "", "Rate", "Line", f"{value:f}", "", ("1",), Usage(""), *term, statement)
            )
        daily += [value] * days
    return rates, daily


@seed(6)
@settings(max_examples=150, deadline=None, database=None)
@given(
    spells=st.lists(
        st.tuples(st.integers(1, 25), st.one_of(values, values, values, st.none())), min_size=2, max_size=5
    ),
    kwh=st.decimals("0", "1000000", places=3),
    data=st.data(),
)
def test_a_prorated_line_is_the_sum_of_its_days_rounded_once(spells, kwh, data):
    rates, daily = back_to_back(spells)
    start = data.draw(st.integers(0, len(daily) - 1))
    end = data.draw(st.integers(start, len(daily) - 1))
    resolution = resolve(BillContext("1", day(start), day(end)), data.draw(st.permutations(rates)), [BY_DAYS])
    quote = price(resolution, {"kwh": kwh})

    bare = [number for number in range(start, end + 1) if daily[number] is None]
    named = [n for gap in resolution.missing for n in range((gap.first - FIRST).days, (gap.last - FIRST).days + 1)]
    assert named == bare
    if bare:
        assert quote.total is None and not any(line.amount for line in quote.lines)
        return
    with localcontext(prec=60):
        expected = (kwh * sum(daily[start : end + 1]) / (end - start + 1)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert Decimal(quote.total) == expected and quote.total != "-0.00"


def test_a_tie_rounds_away_from_zero():
    totals = []
    for value in ("0.005", "-0.005", "-0.0049"):
        rates, _ = back_to_back([(1, Decimal(value))])
        totals.append(price(resolve(BillContext("1", FIRST, FIRST), rates, [BY_DAYS]), {"kwh": Decimal(1)}).total)
    assert totals == ["0.01", "-0.01", "0.00"]
