import csv

import pytest

from calculations import cli, mechanisms
from calculations.engine.numbers import column_units
from calculations.reading.folders import case_files
from tests.cases import calculate


def grid_of(name, folder):
    case = calculate(name).case
    for file, content in case_files(mechanisms.get(name), case).items():
        (folder / file).write_bytes(content)
    return cli.main([name, str(case.period), str(folder), "--grid", str(folder / "grid.out")])


def test_the_grid_has_a_row_for_each_hour_and_a_column_for_each_series(tmp_path):
    assert grid_of("escost", tmp_path) == 0
    rows = {row.pop("hour"): row for row in csv.DictReader((tmp_path / "grid.out").read_text().splitlines())}
    assert (len(rows), {len(row) for row in rows.values()}) == (31 * 24, {4})
    noon = rows["2016-07-01T12:00-04:00"]
    assert noon["hourly_price[WEST/2D/primary]"] == "0.14076"  # (0.06 + 0.075 + 0.003) × 1.02
    assert noon["hourly_price[WEST/3A/primary]"] == "0.06426"  # (0.06 + 0.003) × 1.02


def test_a_monthly_mechanism_has_no_grid(tmp_path, capsys):
    assert grid_of("ppac", tmp_path) == 1
    assert "gives no hourly figures" in capsys.readouterr().err and not (tmp_path / "grid.out").exists()


@pytest.mark.parametrize(("factor", "units"), [(1, [3, -3, 1]), (-1, [-3, 3, -1]), (3, [8, -8, 4]), (0, [0, 0, 0])])
def test_a_column_rounds_its_ties_away_from_zero_whatever_the_factor(factor, units):
    assert column_units([25, -25, 14], 100, 1, factor) == units
