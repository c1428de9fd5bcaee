"""A bill line's name is its identity: billing systems, extracts and published rates all hold it as text.

Several come from a figure's title. Rewording that title would split the line in two, so give the line its old name.
"""

import pytest

from calculations import mechanisms
from tests.cases import published

LINES = {
    "ppac": {"Purchased Power Adjustment Charge", "Supplemental Power PPAC"},
    "mpc": {"Market Price Charge"},
    "mpa": {"Market Price Adjustment"},
    "clean-energy": {"Market Price Charge"},
    "misc": {"Miscellaneous Charges"},
    "supply": {"Capacity rate", "Capacity tag rate", "NYISO adjustment", "OATT and NTAC rate", "Super Peak rate"},
    "rdm": {"RDM Adjustment"},
    "rdm-interim": {"Interim RDM Adjustment"},
    "escost": set(),
    "rny": set(),
}


@pytest.mark.parametrize("name", mechanisms.names())
def test_a_mechanisms_lines_keep_their_names(name):
    assert {rate.line for rate in published(name).values()} == LINES[name]


def test_the_line_of_the_released_prices_keeps_its_name():
    assert [kind.title for kind in mechanisms.get("escost").figures if kind.key.endswith("/hour")] == ["Hourly ESCost"]
