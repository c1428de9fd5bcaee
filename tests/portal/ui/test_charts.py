import re
from decimal import Decimal

import pytest

from portal.ui.charts import Band, Series, chart


def draw(*series, labels=("Jan", "Feb", "Mar", "Apr"), **options):
    return chart(title="Rate", labels=labels, series=series, **options)


def ticks_of(html):
    return re.findall(r'text-anchor="end">(.*?)<', html)


def test_a_line_is_placed_on_round_ticks_and_breaks_at_a_gap():
    html = draw(Series("Charge", ["0.010", "0.020", None, "0.060"]))
    assert ticks_of(html) == ["0.01", "0.02", "0.03", "0.04", "0.05", "0.06"]
    assert 'd="M12.5,100.0 37.5,80.0 M87.5,0.0"' in html
    assert "lowest 0.010 (Jan), highest 0.060 (Apr)" in html
    assert '<th scope="row">Mar</th><td class="num">—</td>' in html


def test_bars_grow_from_zero_in_both_directions():
    html = draw(Series("Variance", [300, -200], bars=True), labels=["Jan", "Feb"])
    bars = re.findall(r'class="bar" x=".*?" y="(.*?)%" width=".*?" height="(.*?)%"', html)
    assert bars == [("0.0", "60.0"), ("60.0", "40.0")]


def test_a_band_widens_the_axis():
    html = draw(Series("Balance", [0, 1]), labels=["Jan", "Feb"], band=Band("Limit", [-2, -4], [2, 6]))
    assert 'class="band" d="M25.0,40.0 75.0,0.0 75.0,100.0 25.0,80.0Z"' in html


@pytest.mark.parametrize("value", [0, Decimal("-0.00001"), 25_000_000])
def test_a_single_value_gets_an_axis(value):
    assert len(ticks_of(draw(Series("Charge", [value]), labels=["Jan"]))) >= 3


def test_no_values_is_said_in_words_and_names_stay_text():
    assert "nothing to chart" in draw(Series("Charge", [None] * 4))
    assert "<b>" not in draw(Series("<b>", [1, 2, 3, 4]), labels=["<b>"] * 4)


def test_a_month_of_hours_stays_small():
    html = draw(Series("Price", list(range(744))), labels=range(744))
    assert "<circle" not in html and "<table" not in html and len(html) < 15_000


def test_a_series_of_the_wrong_length_is_an_error():
    with pytest.raises(ValueError):
        draw(Series("Charge", [1, 2]))
