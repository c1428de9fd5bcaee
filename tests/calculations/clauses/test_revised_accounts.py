"""A revision from March that changes an account, which opened January with $10,000 and is owed $1,000 a month."""

from datetime import date
from fractions import Fraction

import pytest

from calculations.clauses import services
from calculations.definitions import library, read_definition
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.runs.frozen import freeze
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.refusal import Refusal
from tests.own_clauses import STORM, adopt, approve, upload

KEPT = (
    STORM
    + """
[steps.due]
formula = "costs.amount"

[accounts.deferral]
owed = "due"
interest = "deferral.opening * 1%"
"""
)
NEW_INTEREST = KEPT.replace("* 1%", "* 2%")


@pytest.fixture
def kept(office):
    adopt(office, KEPT, "2025-01", {"markup": "2%"})
    upload(office, "storm__opening_balances", "month,account,balance", "2025-01,deferral,10000")
    upload(office, "storm__costs", "month,amount", *(f"2025-0{number},1000" for number in (1, 2, 3)))
    return office


def drafted(office, text):
    return services.start_draft(utility=office.utility, actor=office.staff, text=text, source="it", revises="storm")


def revise(office, text, period="2025-03", **options):
    draft = drafted(office, text)
    seen, period = draft.latest.pk, Month.parse(period)
    approve(office, services.propose_draft(draft=draft, actor=office.staff, seen=seen, period=period, **options))


def closings(office):
    clause = catalog_of(office.utility).get("storm")
    keeper = clause.accounting(clause.accounts[0])
    case = freeze(office.utility, keeper, Month(2025, 3), ()).thaw(keeper)
    return [each.closing.value for each in keeper.calculate(case).accounts]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (NEW_INTEREST, {}, [11100, 12211, "13455.22"]),
        (KEPT.replace('"costs.amount"', '"costs.amount / 2"'), {}, [11100, 12211, "12833.11"]),
        (KEPT.replace("interest = ", "# "), {}, [11100, 12211, 13211]),
        (NEW_INTEREST, {"reworks_accounts": True}, [11200, 12424, "13672.48"]),
        (NEW_INTEREST, {"period": "2025-01"}, [11200, 12424, "13672.48"]),
    ],
    ids=["interest", "a step", "no more interest", "a correction", "from the start"],
)
def test_earlier_months_keep_their_formulas_unless_it_is_a_correction(kept, text, options, expected):
    revise(kept, text, **options)
    assert closings(kept) == list(map(Fraction, expected))


def test_an_example_of_the_new_interest_moves_to_months_that_it_governs(office):
    gas = library.entries()["gas"].definition.text + '\n[leaf]\nschedule = "PSC 1"\nnumber = "40"\n'
    adopt(office, gas, "2026-01")
    # With no interest, August closes at 105,000, and (105,000 - 20,500) / 10,000,000 = 0.00845.
    changed = gas.replace("interest_rate / 12", "0").replace("0.00850", "0.00845").replace("0.32050", "0.32045")
    draft = services.start_draft(utility=office.utility, actor=office.staff, text=changed, source="it", revises="gac")
    change = services.propose_draft(draft=draft, actor=office.staff, seen=draft.latest.pk, period=Month(2026, 7))
    assert [each.period for each in read_definition(change.text).examples] == ["2027-01", "2026-02"]


def test_a_revision_that_drops_what_the_earlier_months_need_is_refused(kept):
    with pytest.raises(Refusal, match="keep their old formulas before March 2025.*due"):
        revise(kept, KEPT.replace("steps.due", "steps.spent").replace('"due"', '"spent"'))


def test_the_form_asks_only_if_an_account_changes_and_starts_with_the_new_leaf(kept, sign_in):
    def form(text):
        draft = drafted(kept, text)
        page = sign_in(kept.staff).get(f"/u/riverton/clauses/drafts/{draft.pk}/propose/")
        services.discard(draft=draft, actor=kept.staff)
        return page.context["form"].initial["period"], "earlier months again" in page.text

    with clock.set_to(date(2025, 2, 10)):
        assert form(NEW_INTEREST) == ("2025-03", True)
        assert form(KEPT.replace("2024-01-01", "2025-07-01")) == ("2025-07", False)
        assert form(KEPT.replace("2024-01-01", "2025-07-15")) == ("2025-08", False)


RATE = '\n[parameters.monthly]\ntitle = "Monthly interest"\ndefault = "1%"\n'
BY_DEFAULT = KEPT.replace("* 1%", "* monthly") + RATE
NEW_DEFAULT = BY_DEFAULT.replace('default = "1%"', 'default = "2%"')


def two_percent(start):
    return [ParameterRow("storm__monthly", "", "2%", start)]


@pytest.fixture
def by_default(kept):
    revise(kept, BY_DEFAULT, "2025-01")
    return kept


def test_what_would_reach_back_into_earlier_months_is_refused_unless_it_is_a_correction(by_default):
    for text, values, message in (
        (NEW_DEFAULT, [], "the default of “Monthly interest”"),
        (BY_DEFAULT.replace(RATE, '\n[steps.monthly]\nformula = "2%"\n'), [], "what “Monthly interest” is"),
        (BY_DEFAULT.replace('"costs.amount"', '"costs.amount"\nplaces = 0'), [], "whether “Due” is rounded"),
        (BY_DEFAULT, two_percent(date(2025, 1, 15)), "“Monthly interest” would change"),
    ):
        with pytest.raises(Refusal, match=message):
            revise(by_default, text, values=values)
        services.discard(draft=drafted(by_default, text), actor=by_default.staff)
    revise(by_default, NEW_DEFAULT, reworks_accounts=True)
    assert closings(by_default) == [11200, 12424, Fraction("13672.48")]


def test_a_new_value_from_the_first_period_leaves_earlier_months_alone(by_default):
    revise(by_default, BY_DEFAULT + "# revised\n", values=two_percent(date(2025, 3, 1)))
    assert closings(by_default) == [11100, 12211, Fraction("13455.22")]


@pytest.mark.parametrize(
    ("corrected", "expected"), [(True, [11200, 12424, "13796.72"]), (False, [11100, 12211, "13577.33"])]
)
def test_a_second_revision_of_one_period_leaves_earlier_months_as_the_first_had_them(kept, corrected, expected):
    revise(kept, NEW_INTEREST, reworks_accounts=corrected)
    revise(kept, KEPT.replace('"deferral.opening * 1%', '"=deferral.opening * 3%'))
    assert closings(kept) == list(map(Fraction, expected))


def test_a_step_that_earlier_months_read_ahead_cannot_change(kept):
    ahead = KEPT.replace('"costs.amount"', '"costs.amount[M-1]"').replace('"due"', '"due[M+1]"')
    revise(kept, ahead, "2025-01")
    with pytest.raises(Refusal, match="“Due”, which they read for a later month"):
        revise(kept, ahead.replace('formula = "costs.amount[M-1]"', 'formula = "costs.amount[M-1] / 2"'))
