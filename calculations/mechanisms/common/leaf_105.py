"""What the charges of Central Hudson's Energy Cost Adjustment Mechanism have in common."""

from datetime import date, timedelta

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters, natural_order
from calculations.engine.publication import EffectiveSpan, FilingType, all_classes, known_classes
from calculations.engine.ranges import ALLOWANCE, Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.units import KWH, RATIO
from portal.codes import code_key

LEAF_105 = Leaf(
    "Central Hudson", "PSC 15", "105", "Energy Cost Adjustment Mechanism", revision=13, effective=date(2018, 9, 18)
)
MARKET_PRICE_STATEMENT = FilingType("mpc", "Statement of Market Price Charges", "MPC", billed_by="batch")
MPC_LINE = "Market Price Charge"
NO_GROUP = "excluded"

SALES_FORECAST = Dataset(
    "sales_forecast",
    "Sales forecast",
    "Estimated sales to full-service customers, for each MPC Group and collection month.",
    (
        month_column("The collection month."),
        Column("group", Kind.CODE, "The MPC Group.", example="general", keys_of="factor_of_adjustment"),
        Column("full_service_kwh", Kind.NUMBER, "Sales that set the group's share.", "210000000", KWH, signed=False),
        Column("billed_kwh", Kind.NUMBER, "Sales that the rate is spread over.", "208000000", KWH, signed=False),
    ),
    key=("month", "group"),
)

COST_LAG = Parameter(
    "cost_lag_months",
    "Cost lag",
    forms.whole(0, 12),
    "How many months before the collection month the costs arose. An early billing batch needs 2.",
    default="1",
    assumed=Assumption("cost-lag", "Costs are collected in the next month, unless cost_lag_months says otherwise."),
    alternatives=("0", "2"),
    plausible=Range(likely="0 to 3"),
)
EFFECTIVE_BATCH = Parameter(
    "effective_batch",
    "Effective billing batch",
    forms.whole(1, 31),
    "The billing batch with which each month's rates take effect.",
    default="8",
    assumed=Assumption(
        "effective-batch", "Monthly rates start with the eighth billing batch, unless effective_batch says otherwise."
    ),
    to_publish=True,
)
BAD_DEBT_RATE = Parameter(
    "bad_debt_rate",
    "Allowance for bad debts",
    forms.FRACTION,
    "The share that is added to costs.",
    RATIO,
    plausible=ALLOWANCE,
)
MPC_GROUP = Parameter(
    "mpc_group",
    "MPC Group of a service class",
    forms.CODE,
    f"The group whose rate a service class pays, or {NO_GROUP} if it pays none. Every class needs one.",
    key="service_class",
    to_publish=True,
)


def groups_of(sales: Rows) -> list[str]:
    """The groups that a forecast names, each once however it is spelled."""
    spellings = sorted({row["group"] for row in sales}, reverse=True)
    return sorted({code_key(group): group for group in spellings}.values(), key=natural_order)


def cost_month(period: Month, parameters: Parameters) -> Month:
    return period - parameters.setting(COST_LAG)


def batch_to_batch(case: Case) -> EffectiveSpan:
    """From this month's effective batch to the day before next month's."""
    start, following = (
        case.batch_date(month, case.parameters.setting(EFFECTIVE_BATCH, month=month))
        for month in (case.period, case.period + 1)
    )
    return EffectiveSpan(start, following - timedelta(days=1))


def classes_by_group(case: Case, groups: list[str]) -> dict[str, list[str]]:
    """Who pays each group's rate. A class with no group, or a group with no class, would go unbilled."""
    known_classes(case, case.parameters.keys(MPC_GROUP), MPC_GROUP.name)
    members: dict[str, list[str]] = {code_key(group): [] for group in groups}
    for service_class in all_classes(case):
        group = case.parameters.setting(MPC_GROUP, service_class)
        if code_key(group) in members:
            members[code_key(group)].append(service_class)
        elif code_key(group) != NO_GROUP:
            message = f"{MPC_GROUP.label(service_class)} is {group!r}, but the groups are {', '.join(groups)}."
            raise CaseRefusal(f"The parameter {message}", parameter=MPC_GROUP.name)
    for group in groups:
        if not members[code_key(group)]:
            message = f"No service class belongs to the MPC Group {group}. Set {MPC_GROUP.name} for those that do."
            raise CaseRefusal(message, parameter=MPC_GROUP.name)
    return {group: members[code_key(group)] for group in groups}
