"""Rule 7's clauses, Rate Year, parameters and assumed readings, and the values that it prints."""

from datetime import date

from calculations.engine import forms
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.mechanism import Preset
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.ranges import Range
from calculations.engine.units import KW, KWH, RATIO

RULE_7 = Leaf("NYSEG", "PSC 120", "Rule 7", "Revenue Decoupling Mechanism Adjustment", case_number="22-E-0317")
TARGETS_RULE, ACTUALS_RULE, MONTHLY_RULE, YEAR_END_RULE, TRUE_UP_RULE, MIGRATION_RULE, INTERIM_RULE = map(
    RULE_7.clause, ("7.2.a", "7.2.b", "7.3.b", "7.3.c", "7.3.d", "7.3.f", "7.3.g")
)
SERIES = "RDM"
INCLUDED, EXCLUDED, OASC, PRORATION = "included", "excluded", "oasc", "proration"
MAY, PRORATED_MONTHS = 5, (5, 6)
DEFAULT_PLACES = {KWH: 6, KW: 2}


def rate_year(month: Month) -> tuple[Month, ...]:
    """The usual Rate Year. May to April, around this month. A utility's own Rate Years are in `years`."""
    may = month - (month.number - MAY) % 12
    return may.through(may + 11)


def rate_year_name(month: Month) -> str:
    may, *_, april = rate_year(month)
    return f"the Rate Year {may.label} to {april.label}"


def _counts_proration(parameters: Parameters) -> bool:
    return parameters.get(COMPONENT, PRORATION) == INCLUDED


PRORATION_RAISES = Assumption(
    "rdm-proration",
    "The adjustment for proration in May and June raises actual revenue.",
    general="Any adjustment for proration, in a Rate Year's first two months, raises actual revenue.",
    applies=_counts_proration,
)
TWELFTHS = Assumption("rdm-twelfths", "A migration moves each month's target by a twelfth of its yearly revenue.")
INTEREST_METHOD = Assumption(
    "rdm-interest",
    "Interest is a twelfth of the yearly rate on each month's average balance, compounded monthly.",
    general="Interest is a twelfth of the yearly rate, compounded monthly. It is on each month's average balance, "
    "before tax, unless the parameters say otherwise.",
)
JULY_TO_JUNE = Assumption(
    "rdm-july-to-june",
    "The rate is spread over July to June: 7.3.c speaks of the next Rate Year, but 7.4 of July 1.",
    general="The rate is spread over the months from its effective date until the next annual rate.",
)
ASSUMPTIONS = (PRORATION_RAISES, TWELFTHS, INTEREST_METHOD)

UNIT = Parameter(
    "rdm_unit",
    "Billing unit of an RDM class",
    forms.choice(KWH, KW),
    "kW for a class with no kWh delivery charge. One for each RDM class.",
    key="rdm_class",
)
CLASS_MAP = Parameter(
    "rdm_class",
    "RDM class of a service class",
    forms.CODE,
    f"An RDM class; {EXCLUDED}; or {OASC} to follow the customer's Otherwise Applicable Service Classification.",
    key="service_class",
)
SEASONAL_EXCLUDED = Parameter(
    "seasonal_excluded", "Classes whose seasonal service is excluded", forms.CLASSES, default="1 8", borrowed=True
)
COMPONENT = Parameter(
    "revenue_component",
    "Revenue component",
    forms.choice(INCLUDED, EXCLUDED),
    "Whether it is base delivery revenue. Every component in delivery_revenues needs one.",
    key="component",
)
INTEREST_RATE = Parameter(
    "interest_rate",
    "Interest rate",
    forms.FRACTION,
    "The Commission's yearly other customer deposit rate.",
    RATIO,
    plausible=Range("0 to 50%", likely="0 to 12%"),
)
REPEAT_FROM = Parameter(
    "targets_repeat_from",
    "Targets repeat from",
    forms.or_none(forms.MONTH),
    "A month with no target takes the latest one for the same calendar month that is not before this.",
    default="none",
)
THRESHOLD = Parameter(
    "interim_threshold",
    "Interim threshold",
    forms.FRACTION,
    "How far accumulated revenue must stray from its target, either way.",
    RATIO,
    default="1.5%",
    borrowed=True,
    plausible=Range("0 to 50%", likely="0.25% to 10%"),
)
PLACES = Parameter(
    "places",
    "Decimal places of the RDM rate",
    forms.whole(0, 12),
    "Without it, 6 for kWh and 2 for kW.",
    key="unit",
    optional=True,
    assumed=Assumption("rdm-places", "Rates have six places per kWh and two per kW, unless places says otherwise."),
    plausible=Range(likely="2 to 8"),
)
_EVERY_MONTH = tuple(map(str, range(1, 13)))
YEAR_START = Parameter(
    "rate_year_start",
    "First month of the Rate Year",
    forms.MONTH_NUMBER,
    "The Rate Year under way ends when this month next comes. Date it from the start of your first Rate Year here.",
    default=str(MAY),
    reading_of=JULY_TO_JUNE,
    alternatives=_EVERY_MONTH,
    borrowed=True,
)
EFFECTIVE_MONTH = Parameter(
    "rdm_effective_month",
    "Month in which the annual RDM takes effect",
    forms.MONTH_NUMBER,
    "The rate starts on its first day, and runs until the month next comes.",
    default="7",
    reading_of=JULY_TO_JUNE,
    alternatives=_EVERY_MONTH,
    borrowed=True,
)
AVERAGE = "average"
INTEREST_BALANCE = Parameter(
    "interest_balance",
    "Balance that bears interest",
    forms.choice(AVERAGE, "opening"),
    "The average is the month's opening balance plus half of its change.",
    default=AVERAGE,
    reading_of=INTEREST_METHOD,
    alternatives=("opening",),
)
INTEREST_TAX = Parameter(
    "interest_tax_rate",
    "Tax taken off the balance that bears interest",
    forms.FRACTION,
    "The combined federal and state income tax rate, for interest net of tax. At 0, interest is on the gross balance.",
    RATIO,
    default="0",
    plausible=Range("0 to 60%", likely="0 to 45%"),
    reading_of=INTEREST_METHOD,
    alternatives=("26.135%", "26.7275%"),  # 21% federal, with New York's 6.5% or 7.25%
)
PARAMETERS = (
    *(UNIT, CLASS_MAP, SEASONAL_EXCLUDED, COMPONENT, INTEREST_RATE, REPEAT_FROM, PLACES),
    *(YEAR_START, EFFECTIVE_MONTH, INTEREST_BALANCE, INTEREST_TAX),
)

# Rule 7 names its classes by number, and does not say which of them lack a kWh delivery charge.
_RESIDENTIAL, _GENERAL = ("1", "8", "12"), ("2", "3P", "3S", "6", "7-1", "7-2", "7-3", "9")
_CLASSES = {
    **dict.fromkeys(_RESIDENTIAL, "residential"),
    **{code: code for code in _GENERAL},
    **dict.fromkeys(("11", "15"), OASC),
    **dict.fromkeys(("5", "7-4", "10", "13", "14"), EXCLUDED),
}
_NAMES = {
    **dict.fromkeys(_RESIDENTIAL, "Residential"),
    **dict.fromkeys((*_GENERAL, "11"), "General Service"),
    **dict.fromkeys(("13", "14"), "Flexible Rate Contracts"),
    "3P": "General Service, Primary",
    "3S": "General Service, Subtransmission",
    "7-4": "Transmission",
}
_COMPONENTS = {
    **dict.fromkeys(("customer", "demand", "reactive", "energy", "ev_phase_in", "make_whole"), INCLUDED),
    **dict.fromkeys(("contract_demand", "as_used_demand", "cbc_delivery", PRORATION), INCLUDED),
    **dict.fromkeys(("sbc", "ram", "mfc", "transition", "eam", "nwa", "nypa"), EXCLUDED),
    **dict.fromkeys(("economic_development_discount", "low_income_credit", "rule_4s_credit"), EXCLUDED),
}
RATE_YEAR_1 = date(2023, 5, 1)
PRESET = Preset(
    [
        *(ParameterRow(CLASS_MAP.name, code, rdm_class, RATE_YEAR_1) for code, rdm_class in _CLASSES.items()),
        *(ParameterRow(COMPONENT.name, name, counted, RATE_YEAR_1) for name, counted in _COMPONENTS.items()),
        ParameterRow(SEASONAL_EXCLUDED.name, "", "1 8", RATE_YEAR_1),
        ParameterRow(REPEAT_FROM.name, "", "2025-05", RATE_YEAR_1),
    ],
    {code: _NAMES.get(code, f"Service Classification No. {code}") for code in _CLASSES},
)
