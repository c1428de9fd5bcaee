import re

from portal.ui import manual
from tests import cases

PAGE = (manual.FOLDER / "first-month.md").read_text(encoding="utf-8")


def test_the_walk_throughs_rows_give_the_rate_that_it_works_out_on_paper():
    rows = re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()[1:]
    leaf = {"base_cost_input": "0.0215", "factor_of_adjustment": "1.08", "winter_months": "none"}
    result = cases.calculate("ppac", leaf, period="2027-01", power_costs=rows)
    assert cases.figures(result) == {"ppac": "0.008143"}  # (168,430 ÷ 5,800,000 − 0.0215) × 1.08
    assert "**$0.008143 a kWh**" in PAGE


def test_every_picture_that_a_page_shows_is_served():
    shown = {path for name in manual.names() for path in re.findall(r'<img src="(.+?)"', manual.page(name).html)}
    assert shown and shown <= set(manual.pictures())
