"""How much a workbook holds. A sheet could take more, but would then be too slow to make, open or recalculate."""

from typing import NamedTuple


class Limits(NamedTuple):
    rows: int = 200_000  # of one dataset
    hourly_figures: int = 50_000  # rows of Results
    hourly_cells: int = 200_000  # working on the Hours sheet that no hourly figure needs
