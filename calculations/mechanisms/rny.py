"""ReCharge New York: how much of a customer's energy, demand and capacity the Power Authority supplies.

Dates are whole days, both ends included. A spell's ratio is its accepted kW ÷ max(demand, awarded kW), and counts for
the share of the bill's clock hours that the spell covers. An interval-billed account's energy is the sum of its
readings; a kWh on the bill that is over 0.1% from it draws a warning.

Overlapping spells or bills, a bill that no spell touches and a missing reading are refused, in one message that names
every such account. A reading is missing if the account's usual spacing calls for it. One change of spacing in a bill,
with a day or more on each side, is taken for a new meter, with a warning. In the portal, an interval-billed
period must start within the three calendar months before the one in which it ends, or in that month.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import combinations

from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.expressions import Constant, Expr, greatest, step, total
from calculations.engine.figures import Figure, FigureKind, HourlyFigure, Result
from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.months import Month
from calculations.engine.numbers import readable
from calculations.engine.parameters import Parameters, natural_order
from calculations.engine.publication import Fact, FilingType, Publication
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.tables import Row
from calculations.engine.units import HOURS, KW, KWH, RATIO
from calculations.mechanisms.common.rny_data import ALLOCATIONS, BILLS, INTERVALS

LEAF = Leaf("Central Hudson", "PSC 15", "163.5.31", "Recharge New York Power Program", 3, date(2012, 7, 27))
RATIO_RULE, DEMAND, ENERGY, BALANCE, CAPACITY, PART_PERIOD = (LEAF.clause(f"item {n}") for n in range(1, 7))
MONTHS_A_BILL_MAY_REACH_BACK = 3
METER_TOLERANCE = Fraction(1, 1000)

LAST_SPELL = Assumption(
    "rny-last-spell", "Where an allocation changes within a bill, demand and capacity follow the last one, unprorated."
)

_BILL, _HOUR = "account/end", "account/hour"
NYPA_KWH = FigureKind(
    "nypa_kwh", "NYPA energy", KWH, "Energy × each spell's billing ratio, weighted by its hours.", ENERGY, _BILL
)
BALANCE_KWH = FigureKind("balance_kwh", "Balance of energy", KWH, "Energy − rounded NYPA energy.", BALANCE, _BILL)
BILLING_RATIO = FigureKind(
    "billing_ratio", "Billing Ratio", RATIO, "Accepted ÷ max(demand, awarded).", RATIO_RULE, _BILL, LAST_SPELL
)
NYPA_KW = FigureKind("nypa_kw", "NYPA demand", KW, "Billing Ratio × demand.", DEMAND, _BILL, LAST_SPELL)
BALANCE_KW = FigureKind("balance_kw", "Balance of demand", KW, "Demand − rounded NYPA demand.", DEMAND, _BILL)
CAPACITY_SHARE = FigureKind(
    "capacity_share", "Capacity share", RATIO, "Accepted ÷ max(accepted, summer peak).", CAPACITY, _BILL, LAST_SPELL
)
HOURLY_NYPA = FigureKind("hourly_nypa_kwh", "Hourly NYPA energy", KWH, "As NYPA energy, by the hour.", ENERGY, _HOUR)
HOURLY_BALANCE = FigureKind(
    "hourly_balance_kwh", "Hourly balance", KWH, "The hour's energy − its rounded NYPA energy.", BALANCE, _HOUR
)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    earliest, latest = period - MONTHS_A_BILL_MAY_REACH_BACK, period + MONTHS_A_BILL_MAY_REACH_BACK
    return [
        Need(ALLOCATIONS, None),
        Need(BILLS, [period]),
        Need(BILLS, [month for month in earliest.through(latest) if month != period], optional=True),  # for overlaps
        Need(INTERVALS, earliest.through(period), optional=True),
    ]


def compute(case: Case) -> list[Figure | HourlyFigure]:
    """The figures of each account's bills in the period.

    Every account is tried before any is refused, so that one message names all that need mending.
    """
    due = by_account(case.rows(BILLS, case.period).rows)
    bills, spells = by_account(case.table(BILLS).rows), by_account(case.table(ALLOCATIONS).rows)
    case.find(ALLOCATIONS, test=lambda row: row["account"] in due)
    figures: list[Figure | HourlyFigure] = []
    faults: dict[str, list[CaseRefusal]] = {}
    for account in sorted(sorted({*due, *spells}), key=natural_order):
        own_spells, own_bills = spells.get(account, []), due.get(account, [])
        found = [*spell_faults(own_spells), *bill_faults(own_bills, bills.get(account, []))]
        for bill in [] if found else own_bills:
            try:
                figures += split(case, bill, own_spells)
            except CaseRefusal as refusal:
                found.append(refusal)
        if found:
            faults[account] = found
    if faults:
        lines = [f"Account {account}: {fault}" for account, found in faults.items() for fault in found]
        heading = "1 account has" if len(faults) == 1 else f"{len(faults)} accounts have"
        first = next(iter(faults.values()))[0]
        raise CaseRefusal("\n".join([f"{heading} data that must be mended.", *lines]), dataset=first.dataset)
    warn_of_unbilled(case, {account: own for account, own in spells.items() if account not in due})
    return figures


def by_account(rows: Sequence[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row["start"]):
        found.setdefault(row["account"], []).append(row)
    return found


def last_day(row: Row) -> date:
    return row["end"] or date.max


def overlap(one: Row, other: Row) -> bool:
    return bool(one["start"] <= last_day(other) and other["start"] <= last_day(one))


def days(row: Row) -> str:
    return f"{row['start']} {'to ' + str(row['end']) if row['end'] else 'onward'} ({row.origin})"


def spell_faults(spells: Sequence[Row]) -> Iterator[CaseRefusal]:
    refusal = Rows(ALLOCATIONS, spells).refusal
    for spell in spells:
        if last_day(spell) < spell["start"]:
            yield refusal(f"has a spell that ends before it starts: {days(spell)}.")
        if spell["accepted_kw"] > spell["awarded_kw"]:
            accepted, awarded = readable(spell["accepted_kw"]), readable(spell["awarded_kw"])
            yield refusal(f"has an accepted_kw of {accepted}, above the awarded_kw of {awarded}, for {days(spell)}.")
    for one, other in combinations(spells, 2):
        if overlap(one, other):
            yield refusal(f"has overlapping spells: {days(one)} and {days(other)}.")


def bill_faults(due: Sequence[Row], bills: Sequence[Row]) -> Iterator[CaseRefusal]:
    refusal = Rows(BILLS, bills).refusal
    for bill in due:
        if bill["end"] < bill["start"]:
            yield refusal(f"has a bill that ends before it starts: {days(bill)}.")
    for one, other in combinations(bills, 2):
        if (one in due or other in due) and overlap(one, other):
            yield refusal(f"has overlapping bills: {days(one)} and {days(other)}.")


def warn_of_unbilled(case: Case, spells: dict[str, list[Row]]) -> None:
    start, end = case.period.first_day, case.period.last_day
    served = [name for name, own in spells.items() if any(row["start"] <= start <= end <= last_day(row) for row in own)]
    if served:
        case.warn(f"No bill ends in {case.period} for these accounts with an allocation: {', '.join(sorted(served))}.")


def split(case: Case, row: Row, all_spells: Sequence[Row]) -> list[Figure | HourlyFigure]:
    key, bill = f"{row['account']}/{row['end']}", Rows(BILLS, [row]).one(row, "account", "end")
    allocations = Rows(ALLOCATIONS, all_spells)
    spells = [allocations.one(spell, "account", "start") for spell in all_spells if overlap(spell, row)]
    if not spells:
        raise allocations.refusal(f"has no spell that touches the bill of {days(row)}.")
    demand = bill.cell("demand_kw")
    ratios = [spell_ratio(key, spell, demand) for spell in spells]
    nypa_kw, accepted = NYPA_KW.of(ratios[-1] * demand, 3, key), spells[-1].cell("accepted_kw")
    return [
        *split_energy(case, key, bill, energy_ratio(key, row, spells, ratios)),
        BILLING_RATIO.of(ratios[-1], 6, key),
        nypa_kw,
        BALANCE_KW.of(demand - nypa_kw.step, 3, key),
        CAPACITY_SHARE.of(accepted / greatest(accepted, bill.cell("summer_peak_kw")), 6, key),
    ]


def spell_ratio(key: str, spell: Rows, demand: Expr) -> Expr:
    ratio = spell.cell("accepted_kw") / greatest(demand, spell.cell("awarded_kw"))
    return step(
        f"Ratio of the spell from {spell.only()['start']}, {key}",
        ratio,
        unit=RATIO,
        cite=RATIO_RULE,
        id=("ratio_spell", spell.only()["start"], key),
    )


def energy_ratio(key: str, bill: Row, spells: Sequence[Rows], ratios: Sequence[Expr]) -> Expr:
    def hours(name: str, span: Row) -> Expr:
        first, last = max(span["start"], bill["start"]), min(last_day(span), bill["end"])
        return Constant(
            len(hours_between(first, last)),
            f"Hours {name}, {first} to {last}, {bill['account']}",
            HOURS,
            id=("hours", name, first, last, bill["account"]),
        )

    served = total(ratio * hours("of service", spell.only()) for spell, ratio in zip(spells, ratios, strict=True))
    return step(
        f"Energy ratio, {key}",
        served / hours("in the bill", bill),
        unit=RATIO,
        cite=PART_PERIOD,
        id=("energy_ratio", key),
    )


def split_energy(case: Case, key: str, bill: Rows, ratio: Expr) -> Iterator[Figure | HourlyFigure]:
    row = bill.only()
    if row["interval_billed"] == "yes":
        metered = case.hourly(INTERVALS, row["account"], hours_between(row["start"], row["end"]))
        energy: Expr = step(f"Metered energy, {key}", metered.sum(), unit=KWH, cite=ENERGY, id=("metered_energy", key))
        if row["kwh"] is not None and abs(Fraction(row["kwh"]) - energy.value) > abs(energy.value) * METER_TOLERANCE:
            case.warn(
                f"Account {row['account']}: rny_bills gives {readable(row['kwh'])} kWh for the bill ending "
                f"{row['end']}, over 0.1% from the {readable(energy.value)} kWh in meter_intervals, which is used."
            )
        hourly = HOURLY_NYPA.hourly(ratio * metered, 6, row["account"])
        yield hourly
        yield HOURLY_BALANCE.hourly(metered - hourly.step, 6, row["account"])
    else:
        energy = bill.cell("kwh")
    nypa = NYPA_KWH.of(ratio * energy, 3, key)
    yield nypa
    yield BALANCE_KWH.of(energy - nypa.step, 3, key)


def publish(result: Result) -> Publication:
    facts = [Fact("Bills split", f"{len(result.of(NYPA_KWH)):,}", id="bills")]
    for kind in (NYPA_KWH, BALANCE_KWH):
        energy = sum(figure.step.value for figure in result.of(kind))
        facts.append(
            Fact(f"{kind.title}, all accounts", readable(energy, least_places=3), KWH, id=f"total:{kind.name}")
        )
    return Publication((), facts)


MECHANISM = Mechanism(
    name="rny",
    title="ReCharge New York split",
    summary="Splits each participant's bill between NYPA and its other supplier. It covers bills ending in the period.",
    leaf=LEAF,
    filing=FilingType("rny", "ReCharge New York billing split", "RNY", filed=False, customer_data=True),
    datasets=(ALLOCATIONS, BILLS, INTERVALS),
    parameters=(),
    figures=(NYPA_KWH, BALANCE_KWH, BILLING_RATIO, NYPA_KW, BALANCE_KW, CAPACITY_SHARE, HOURLY_NYPA, HOURLY_BALANCE),
    assumptions=(LAST_SPELL,),
    needs=needs,
    compute=compute,
    publish=publish,
)
