"""Superseded formulas still give what they gave, faults and all."""

import pytest

from calculations import mechanisms
from calculations.mechanisms import BUILT_IN
from portal.refusal import Refusal
from tests.cases import example, figures


def test_every_earlier_revision_is_kept_and_every_later_one_says_what_changed():
    for today in mechanisms.every():
        kept = [BUILT_IN.revision(today.name, number) for number in range(1, today.revision + 1)]
        assert [(each.name, each.revision) for each in kept] == [(today.name, n + 1) for n in range(today.revision)]
        assert [bool(each.correction) for each in kept] == [each.revision > 1 for each in kept]
        with pytest.raises(Refusal, match=f"no revision {today.revision + 1} "):
            BUILT_IN.revision(today.name, today.revision + 1)


def test_revision_1_of_supply_puts_losses_on_the_capacity_tag_and_has_one_load_factor_a_class():
    case = example("supply", {"loss_factor[primary]": "1.077", "load_factor[2D/secondary]": "0.25"})
    then, now = (figures(BUILT_IN.revision("supply", number).calculate(case)) for number in (1, 2))
    # 6 × 1.02, with and without 1.077; and 6 × 1.275 ÷ 160 hours, over 0.5 and over 0.25.
    labels = ("capacity_tag_rate[WEST/3A/primary]", "capacity_rate[WEST/2D/secondary]")
    assert [(then[label], now[label]) for label in labels] == [("6.59", "6.12"), ("0.09563", "0.19125")]


def test_only_revision_2_of_escost_takes_a_voltages_own_load_factor():
    plain, refined = example("escost"), example("escost", {"load_factor[2D/secondary]": "0.25"})

    def changed(number):
        before, after = (figures(BUILT_IN.revision("escost", number).calculate(case)) for case in (plain, refined))
        return [label for label in before if before[label] != after[label]]

    assert (changed(1), changed(2)) == ([], ["average_price[WEST/2D/secondary]"])
