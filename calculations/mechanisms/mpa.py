"""The Market Price Adjustment: what the Market Price Charge of three months ago over- or under-recovered.

The period's sales forecast names the groups, and each needs a row of recoveries. Bills show the REC/ZEC/ACP component
on the MPC's line, so take it out of `mpc_recovered`.

Where `mpa_peak_periods` is `apart`, the time-of-use group is still reconciled as one. Its MPA is then stated for
on-peak and off-peak kWh, in the proportions of the MPC that it reconciles.

Where the account is kept, the amount also takes that month's adjustments, and any change to an earlier month that no
MPA has yet collected. The opening balance should be what the MPAs of the account's first three months were to collect.
Any difference goes with the third month.
"""

from collections.abc import Iterator

from calculations.engine import forms
from calculations.engine.accounts import AccountMonth, Ledger
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Basis, Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import Filed, History, filed_for, overruled
from calculations.engine.mechanism import Mechanism, Need, Opening, Recovery
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.publication import Fact, Publication, Rate, Usage, dollars
from calculations.engine.ranges import Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.tables import Row, Table
from calculations.engine.units import DOLLARS, KWH, PER_KWH
from calculations.mechanisms.common import leaf_105, peak_periods
from calculations.mechanisms.common.keeping import Keeping, months_through, unprovided
from calculations.mechanisms.common.leaf_105 import LEAF_105, SALES_FORECAST
from calculations.mechanisms.common.peak_periods import PEAK_END, PEAK_START, TIME_OF_USE_GROUP
from portal.codes import code_key

CLAUSE = LEAF_105.clause("Market Price Adjustment Factor")
LAG = 3
CARRIED = {"mpc_cost": ("mpc", "allocated_cost"), "mpa_due": ("mpa", "mpa_amount")}  # column: mechanism, figure

REMAINDER = Assumption("mpa-remainder", "What an earlier MPA failed to collect or refund is carried into this one.")


def _stated_apart(parameters: Parameters) -> bool:
    return parameters.setting(PEAK_PERIODS) == "apart"


PEAK_SHARES = Assumption(
    "mpa-peak-shares",
    "The on-peak and off-peak MPA are in the proportions of the on-peak and off-peak MPC that they reconcile.",
    applies=_stated_apart,
)
PEAK_PERIODS: Parameter[str] = Parameter(
    "mpa_peak_periods",
    "MPA for on-peak and off-peak kWh",
    forms.choice("together", "apart"),
    "Whether the time-of-use group pays one MPA on all kWh, or one for each period.",
    default="together",
    reading_of=PEAK_SHARES,
    alternatives=("apart",),
)


def amount_column(name: str, help: str, example: str, *, optional: bool = True) -> Column:
    return Column(name, Kind.NUMBER, help, example, DOLLARS, optional=optional)


RECOVERIES = Dataset(
    "mpc_recoveries",
    "MPC recoveries",
    "What each MPC Group was billed in a collection month, beside what it should have paid.",
    (
        month_column("The collection month that is reconciled."),
        SALES_FORECAST.column("group"),
        amount_column("mpc_cost", "The cost allocated to the group. Leave it empty if filed here.", "12835000.00"),
        amount_column("mpc_recovered", "MPC billed, without REC/ZEC/ACP or MPA.", "12790000.00", optional=False),
        amount_column("mpa_due", "What that month's MPA was to collect. Leave it empty if filed here.", "31000.00"),
        amount_column("mpa_recovered", "MPA billed. A refund is negative.", "30500.00"),
    ),
    key=("month", "group"),
)
_MPC = Range("-2 to 2", likely="0.005 to 0.6")
PEAK_RATES = Dataset(
    "mpc_peak_rates",
    "On-peak and off-peak MPC already filed",
    "The time-of-use group's MPC. Needed only if the MPA is stated apart, and that month's MPC was not filed here.",
    (
        month_column("The collection month that is reconciled."),
        Column("schedule", Kind.CODE, "The time-of-use schedule.", example="2017", keys_of=PEAK_START.name),
        Column("mpc", Kind.NUMBER, "The group's average MPC.", "0.06200", PER_KWH, plausible=_MPC),
        Column("mpc_on_peak", Kind.NUMBER, "Its on-peak MPC.", "0.09100", PER_KWH, plausible=_MPC),
        Column("mpc_off_peak", Kind.NUMBER, "Its off-peak MPC.", "0.05600", PER_KWH, plausible=_MPC),
    ),
    key=("month", "schedule"),
    occasional=True,
)
_KEEPING = Keeping("mpa", "MPC and MPA", "supply_cost", "Market supply account", Basis(CLAUSE), (RECOVERIES,))
_BILLED = (
    Recovery(RECOVERIES, "mpc_recovered", ("mpc",), "group", leaf_105.MPC_GROUP),
    Recovery(RECOVERIES, "mpa_recovered", ("mpa",), "group", leaf_105.MPC_GROUP),
)
_FROM_ACCOUNT = "Adjustments and restated months"

AMOUNT = FigureKind(
    "mpa_amount",
    "Amount to collect",
    DOLLARS,
    "MPC cost − MPC recovered + MPA due − MPA recovered, all of three months before.",
    CLAUSE,
    key="group",
)
MPA = FigureKind("mpa", "Market Price Adjustment", PER_KWH, "The amount ÷ billed kWh.", CLAUSE, key="group")
_BY_PERIOD = (
    "Where stated apart: the time-of-use group's MPA × that period's MPC ÷ its average MPC, three months before."
)
ON_PEAK = FigureKind("mpa_on_peak", "On-peak MPA", PER_KWH, _BY_PERIOD, CLAUSE, "schedule", PEAK_SHARES)
OFF_PEAK = FigureKind("mpa_off_peak", "Off-peak MPA", PER_KWH, _BY_PERIOD, CLAUSE, "schedule", PEAK_SHARES)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    apart = [Need(PEAK_RATES, [period - LAG], optional=True)] if _stated_apart(parameters) else []
    return [Need(RECOVERIES, [period - LAG]), Need(SALES_FORECAST, [period]), *apart]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    sales, recoveries = case.rows(SALES_FORECAST, case.period), case.rows(RECOVERIES, case.period - LAG)
    groups = leaf_105.groups_of(sales)
    recoveries.check_known("group", groups, f"{SALES_FORECAST.name} for {case.period}")
    split_group = _split_group(case, groups)
    ledgers = _ledgers(case, case.period - LAG) if _KEEPING.is_kept(case, case.period - LAG) else {}
    for group in groups:
        amount = unrecovered(case, group, recoveries.where(group=group))
        if ledger := ledgers.get(code_key(group)):
            left = _left_in_account(case, ledger) - amount
            amount += step(
                f"{_FROM_ACCOUNT}, {group}",
                left,
                unit=DOLLARS,
                cite=CLAUSE,
                assumed=REMAINDER,
                id=("from_account", group),
            )
            yield from ledger.worked_out()
        yield AMOUNT.of(amount, 2, group)
        billed = sales.where(group=group).cell("billed_kwh")
        yield MPA.spread(amount, billed, 5, group)
        if group == split_group:
            yield from _peak_rates(
                case,
                step(
                    f"MPA before rounding, {group}",
                    amount / billed,
                    unit=PER_KWH,
                    cite=CLAUSE,
                    id=("mpa_before_rounding", group),
                ),
            )


def _ledgers(case: Case, last: Month) -> dict[str, Ledger]:
    """The ledger of each group that has recoveries in `last` or an opening balance, by `code_key`."""
    known = leaf_105.groups_of(Rows(RECOVERIES, case.table(RECOVERIES).rows))
    if not _KEEPING.is_kept(case, last):
        raise _KEEPING.books(case, known).entries(_KEEPING.name).no_balance(last)
    current = {code_key(row["group"]) for row in case.rows(RECOVERIES, last)}
    books = _KEEPING.books(case, known)

    def ledger(group: str) -> Ledger:
        def own(month: Month) -> Rows:
            return case.rows(RECOVERIES, month).where(group=group).required()

        def billed(month: Month) -> Expr:
            return own(month).cell("mpc_recovered") + own(month).sum("mpa_recovered")

        entries = books.entries(_KEEPING.name, group)
        return _KEEPING.ledger(entries, lambda month: _checked(case, own(month)).cell("mpc_cost"), billed, group)

    every = {code_key(group): ledger(group) for group in known}
    return {key: each for key, each in every.items() if key in current or each.first_month}


def _left_in_account(case: Case, ledger: Ledger) -> Expr:
    def due(month: Month) -> Expr:
        return case.rows(RECOVERIES, month).where(group=ledger.key).sum("mpa_due")

    left, first = unprovided(ledger, case.period - LAG, LAG, due), case.period - 2 * LAG + 1
    if ledger.first_month == first:
        expected = sum(due(month).value for month in first.through(case.period - LAG))
        if (opening := ledger.part("opening", first).value) != expected:
            case.warn(
                f"The account of {ledger.key} opened with {fixed(opening, 2, grouped=True)}, but the MPAs of its first "
                f"three months were to collect {fixed(expected, 2, grouped=True)}. This MPA takes the difference."
            )
    return left


def _split_group(case: Case, groups: list[str]) -> str | None:
    """The group whose MPA is stated apart, if any is."""
    if not _stated_apart(case.parameters):
        return None
    group = peak_periods.time_of_use_group(case, groups)
    if not (group and peak_periods.peak_windows(case.parameters)):
        message = "The MPA is to be stated apart, which needs a time-of-use group and a schedule of peak hours."
        raise CaseRefusal(message, parameter=TIME_OF_USE_GROUP.name)
    return group


def _peak_rates(case: Case, rate: Expr) -> Iterator[Figure]:
    for schedule in peak_periods.peak_windows(case.parameters):
        filed = case.find(PEAK_RATES, case.period - LAG).where(schedule=schedule)
        if not filed:
            raise filed.refusal(
                f"has no row for {filed.scope}, and none was carried from a filed Market Price Charge. "
                "Enter that month's average, on-peak and off-peak MPC."
            )
        average = filed.cell("mpc")
        yield ON_PEAK.of(rate * filed.cell("mpc_on_peak") / average, 5, schedule)
        yield OFF_PEAK.of(rate * filed.cell("mpc_off_peak") / average, 5, schedule)


def _checked(case: Case, own: Rows) -> Rows:
    row = own.only()
    if row["mpc_cost"] is None:
        raise own.refusal(
            f"has no mpc_cost for {own.scope} ({row.origin}), and none was carried from a filed Market Price Charge. "
            "Enter the cost that was allocated to the group."
        )
    if row["mpa_due"] and row["mpa_recovered"] is None:
        case.warn(
            f"mpc_recoveries has an mpa_due but no mpa_recovered for {own.scope}, so all of it is carried forward. "
            "If any was billed, enter it, or customers pay it twice."
        )
    return own


def unrecovered(case: Case, group: str, own: Rows) -> Expr:
    of_mpc = _checked(case, own).cell("mpc_cost") - own.cell("mpc_recovered")
    of_mpa = own.sum("mpa_due") - own.sum("mpa_recovered")
    amount = step(
        f"MPC not recovered, {group}", of_mpc, unit=DOLLARS, cite=CLAUSE, id=("mpc_not_recovered", group)
    ) + step(
        f"Earlier MPA not recovered, {group}",
        of_mpa,
        unit=DOLLARS,
        cite=CLAUSE,
        assumed=REMAINDER,
        id=("earlier_mpa_left", group),
    )
    return step(
        f"Amount before rounding, {group}", amount, unit=DOLLARS, cite=CLAUSE, id=("amount_before_rounding", group)
    )


def carry(case: Case, history: History) -> Case:
    """`mpc_cost` and `mpa_due` are the `allocated_cost` and `mpa_amount` that were filed three months before."""
    month = case.period - LAG
    case = _carried_through(case, history, month)
    filed = filed_for(history, "mpc", month)
    return _with_peak_rates(case, filed) if filed and _stated_apart(case.parameters) else case


def _carried_through(case: Case, history: History, last: Month) -> Case:
    """The case with the recoveries of `last`, and of the account's earlier months, filled from their filings."""
    earlier = (_KEEPING.first_month(case) or last).through(last - 1)
    rows, notes = _carried(case, history, last)
    rows = [*(row for month in earlier for row in _carried(case, history, month)[0]), *rows]
    return case.replacing(Table(RECOVERIES, rows), notes=notes)


def _carried(case: Case, history: History, month: Month) -> tuple[list[Row], list[str]]:
    rows, notes = list(case.table(RECOVERIES).partitions.get(month, ())), []
    for column, (mechanism, figure) in CARRIED.items():
        if filed := filed_for(history, mechanism, month):
            rows, remarks = filled(rows, column, filed, figure)
            notes += remarks
        elif any(earlier.period < month for earlier in history.filed(mechanism)):
            notes.append(
                f"No {mechanism.upper()} is on file for {month.label}, though earlier ones are. "
                f"Its {column} is as entered in mpc_recoveries: make sure that it holds all that was owed."
            )
    return rows, notes


def _with_peak_rates(case: Case, filed: Filed) -> Case:
    group = code_key(case.parameters.get(TIME_OF_USE_GROUP) or "")
    average = next((rate for key, rate in filed.values("mpc").items() if code_key(key) == group), None)
    if average is None:
        return case
    off_peak, notes = filed.values("mpc_off_peak"), []
    rows = {code_key(row["schedule"]): row for row in case.table(PEAK_RATES).partitions.get(filed.period, ())}
    for schedule, on_peak in filed.values("mpc_on_peak").items():
        rates = {"mpc": average, "mpc_on_peak": on_peak, "mpc_off_peak": off_peak[schedule]}
        if entered := rows.get(code_key(schedule)):
            for column, rate in rates.items():
                notes += overruled(PEAK_RATES.name, entered, column, rate, filed.origin)
        rows[code_key(schedule)] = Row({"month": filed.period, "schedule": schedule, **rates}, filed.origin)
    return case.replacing(Table(PEAK_RATES, list(rows.values())), notes=notes)


def filled(rows: list[Row], column: str, filed: Filed, figure: str) -> tuple[list[Row], list[str]]:
    """The rows with one column as it was filed, and what staff should know about it."""
    amounts = {code_key(group): (group, amount) for group, amount in filed.values(figure).items()}
    result, notes = [], []
    for row in rows:
        if found := amounts.pop(code_key(row["group"]), None):
            notes += overruled(RECOVERIES.name, row, column, found[1], filed.origin)
            row = Row({**row.values, column: found[1]}, row.origin, {**(row.carried or {}), column: filed.origin})
        result.append(row)
    notes += [
        f"{filed.origin} set a {column} of {amount} for the group {group}, which has no row in mpc_recoveries "
        f"for {filed.period}. That amount is not reconciled."
        for group, amount in amounts.values()
        if amount
    ]
    return result, notes


def _rates(result: Result) -> list[Rate]:
    case, usage = result.case, Usage("All kWh", full_service_only=True)
    payers = leaf_105.classes_by_group(case, [figure.key for figure in result.of(MPA)])
    split_group = _split_group(case, list(payers))
    rates: list[Rate] = []
    for figure in result.of(MPA):
        if figure.key == split_group:
            rates += peak_periods.published(result, ON_PEAK, OFF_PEAK, MPA.title, payers[figure.key])
        else:
            rates.append(Rate(figure, MPA.title, payers[figure.key], usage))
    return rates


def publish(result: Result) -> Publication:
    case, month = result.case, result.case.period - LAG
    payers = leaf_105.classes_by_group(case, [figure.key for figure in result.of(MPA)])
    facts = [Fact("Costs and recoveries are those of", month.label, id="months")]
    for group in payers:
        own = case.rows(RECOVERIES, month).where(group=group)
        sales = case.rows(SALES_FORECAST, case.period).where(group=group)
        from_account = [result.step(("from_account", group))] if result.accounts else []
        facts += [
            dollars("MPC cost", own.sum("mpc_cost").value, group, "Group", id="cost"),
            dollars("MPC recovered", own.sum("mpc_recovered").value, group, "Group", id="recovered"),
            dollars(
                "Earlier MPA left", result.step(("earlier_mpa_left", group)).value, group, "Group", id="earlier-left"
            ),
            *(dollars(_FROM_ACCOUNT, each.value, group, "Group", id="from-account") for each in from_account),
            dollars(
                "To collect or (if negative) refund",
                result.figure(AMOUNT, group).step.value,
                group,
                "Group",
                id="amount",
            ),
            Fact("Estimated billed sales", shown(sales.cell("billed_kwh")), KWH, group, "Group", id="sales"),
        ]
    return Publication(_rates(result), facts)


MECHANISM = Mechanism(
    name="mpa",
    title="Market Price Adjustment",
    summary="Reconciles each MPC Group's recoveries and cost, three months on. The period is the collection month.",
    leaf=LEAF_105,
    filing=leaf_105.MARKET_PRICE_STATEMENT,
    datasets=(RECOVERIES, SALES_FORECAST, PEAK_RATES, *_KEEPING.datasets),
    parameters=(leaf_105.EFFECTIVE_BATCH, leaf_105.MPC_GROUP, PEAK_PERIODS, TIME_OF_USE_GROUP, PEAK_START, PEAK_END),
    figures=(AMOUNT, MPA, ON_PEAK, OFF_PEAK),
    assumptions=(REMAINDER, PEAK_SHARES),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
    term=leaf_105.batch_to_batch,
    carry=carry,
    requires=("mpc",),
    recoveries=_BILLED,
    accounts=(
        _KEEPING.declare(
            lambda case: months_through(_ledgers(case, case.period).values(), case.period),
            _BILLED[0],
            "Owed is the cost that the MPC allocated to the group. Billed is what the MPC and the MPA recovered.",
            also_billed=_BILLED[1:],
            carry=lambda case, history: _carried_through(case, history, case.period),
        ),
    ),
    openings=(
        Opening(
            RECOVERIES,
            "For each of the three months before your first statement here, enter every group's mpc_cost and mpa_due.",
        ),
    ),
)
