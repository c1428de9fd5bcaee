import pytest

from calculations.engine.datasets import title_in_sentence
from calculations.engine.titles import titles_of
from calculations.mechanisms import BUILT_IN
from calculations.mechanisms.common.market import TARIFF_HOLIDAYS
from calculations.runs.shown_steps import shown_steps
from calculations.tariffs.selectors.wording import value_in_words
from portal.dollars import dollars_text

TITLED = {
    "power_costs amount (2026-12, source supplemental) ÷ 2": (
        "Purchased power costs: amount (December 2026, source supplemental) ÷ 2"
    ),
    "rdm_targets target (2025-01, rdm_class 1)": "Delivery revenue targets (January 2025, RDM class 1)",
    "ppac__opening_balances balance (2025-12, account power_cost)": (
        "PPAC: opening balances (December 2025, account power cost)"
    ),
    "Σ(prices lbmp (CENTRL))": "Σ(Day-ahead prices (CENTRL))",
    "delivery_revenues has no rows for 2025-03.": "“Billed delivery revenues” has no rows for 2025-03.",
    "prices: zone WEST has no rows.": "Day-ahead prices: zone WEST has no rows.",
    "The parameter base_cost_input (Base cost at system input) has no value.": (
        "The parameter “Base cost at system input” has no value."
    ),
    "The parameter rdm_unit[2] (Billing unit of an RDM class) has no value.": (
        "The parameter “Billing unit of an RDM class” for 2 has no value."
    ),
    "places is 5. For May 2025 it was 6.": "“Decimal places of the rate” is 5. For May 2025 it was 6.",
    "Parameter places[kW] was 2.": "Parameter “Decimal places of the RDM rate” for kW was 2.",
    "Sales forecast, 2025-01: billed_kwh was 1.": "Sales forecast, 2025-01: billed kWh was 1.",
}


@pytest.mark.parametrize("stored", TITLED)
def test_names_give_way_to_titles(stored):
    assert titles_of(BUILT_IN).plain(stored) == TITLED[stored]


@pytest.mark.parametrize(
    "text",
    [
        "power_costs.csv, row 4",
        "It has an unknown code: 'power_costs'.",
        "Account acct_17 is in a zone whose prices have 5 places.",
        "The day's prices: none. Write to tax_rate@example.org.",
    ],
)
def test_what_people_named_and_ordinary_words_are_left_alone(text):
    assert titles_of(BUILT_IN).plain(text) == text


def test_holidays_can_be_typed_back_as_they_are_shown():
    shown = value_in_words(TARIFF_HOLIDAYS, "new_year labor 12-24")
    assert shown == "New Year, Labor, 12-24"
    assert TARIFF_HOLIDAYS.parse(shown) == ("new_year", "labor", "12-24")


@pytest.mark.parametrize(
    ("title", "words"),
    [("Sales forecast", "sales forecast"), *((same, same) for same in ("RDM rates", "Miscellaneous Charges billed"))],
)
def test_a_title_in_a_sentence_keeps_the_capitals_of_names(title, words):
    assert title_in_sentence(title) == words


def test_a_step_shows_cents_and_keeps_every_digit(utility):
    cost = {"kind": "input", "name": "power_costs amount (2026-12)", "unit": "$", "value": "442,891.5"}
    step = {"kind": "step", "name": "Cost", "unit": "$", "value": "235,607.0453", "uses": [0]}
    nodes = [cost, step | {"working": "442,891.5 × 0.5"}]
    (shown,) = shown_steps(utility, nodes, [1])
    assert (shown["value"], shown["unrounded"]) == ("≈ $235,607.05", "235,607.0453")
    assert shown["working"] == "442,891.50 × 0.5" and nodes[1]["value"] == "235,607.0453"


def test_a_name_that_is_declared_no_longer_loses_its_clause_and_its_underscores():
    assert titles_of(BUILT_IN).dataset("tra__billed_kwh") == "Billed kWh"


@pytest.mark.parametrize(
    ("number", "written"),
    [
        ("442,891.5", "$442,891.50"),
        ("120000000", "$120,000,000"),
        ("-0.004512", "-$0.004512"),
        ("+3.3333333333…", "+$3.3333333333…"),
        ("—", "—"),
    ],
)
def test_dollars_are_grouped_and_never_rounded(number, written):
    assert dollars_text(number) == written
