"""Ten years of PPAC statements as the town's own spreadsheet worked them out, before it had Rateleaf."""

from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.reading import Source
from filings.demo.sample import Books, Rows, printed
from filings.demo.script import USUAL_LEAD

_MONTHS = 120
_FIRST_SUBMISSION_ID = 9_800_000
_TIER_SHARE = Fraction("0.62")  # of the supplemental kWh


def past_statements(books: Books, power_costs: Callable[[Month, Books], Rows], winter: Collection[int]) -> Source:
    """Up to the one in force on the day when the town moves in, about a week before its first period here."""
    last = Month.of(books.day - timedelta(days=1))
    lines = ["month,figure,filed,number,filed_on,submission_id"]
    for number, month in enumerate((last - _MONTHS + 1).through(last), 1):
        filed_on = business_day_on_or_before(month.first_day - USUAL_LEAD)
        for figure, rate in _rates(power_costs(month - 1, books), month.number in winter):
            lines.append(f"{month},{figure},{rate},{number},{filed_on},{_FIRST_SUBMISSION_ID + number}")
    return Source("sample-past-statements.csv", "\n".join(lines).encode())


def _rates(bills: Rows, is_winter: bool) -> Iterator[tuple[str, str]]:
    tariff = {row.name: row.value for row in printed("ppac", Month(2000, 1).first_day)}
    dollars, kwh = dict.fromkeys(("base", "supplemental"), Fraction()), dict[str, int]()
    for _, _, source, _, amount, *energy in bills:
        dollars[str(source)] += Fraction(Decimal(str(amount)))
        kwh |= {str(source): int(str(each)) for each in energy[:1] if each}

    def rate(average: Fraction) -> str:
        return fixed((average - Fraction(tariff["base_cost_input"])) * Fraction(tariff["factor_of_adjustment"]), 6)

    cost, bought = sum(dollars.values(), Fraction()), sum(kwh.values())
    if not is_winter:
        yield "ppac", rate(cost / bought)
        return
    price, tier = dollars["supplemental"] / kwh["supplemental"], kwh["supplemental"] * _TIER_SHARE
    yield "supplemental_ppac", rate(price)
    yield "base_ppac", rate((cost - price * tier) / (bought - tier))
