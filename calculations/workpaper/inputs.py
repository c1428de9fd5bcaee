"""Where every input of a result sits in the workbook."""

from calculations.engine.branching import walk_live
from calculations.engine.figures import Result
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.mechanism import Mechanism
from calculations.engine.rows import Cells
from calculations.workpaper.bulk import BulkSheet
from calculations.workpaper.parameters import ParameterSheet
from calculations.workpaper.tables import TableSheet

_OWN_SHEETS = ("about", "results", "account", "steps", "hours", "parameters", "history")  # Excel keeps the last
_LONGEST_SHEET_NAME = 31


def _sheet_name(dataset: str, taken: set[str]) -> str:
    """The dataset's name, unless that is too long for a sheet or another sheet has it."""
    stem = name = dataset.rpartition("__")[2][:_LONGEST_SHEET_NAME]
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem[: _LONGEST_SHEET_NAME - 4]}_{number}"
    taken.add(name.casefold())
    return name


class Inputs:
    def __init__(self, mechanism: Mechanism, result: Result, most_rows: int) -> None:
        case, nodes = result.case, list(walk_live([*result.roots, *(month.closing for month in result.accounts)]))
        self.parameters = ParameterSheet(case.parameters, nodes, case.own_leaf or mechanism.leaf)
        self.tables: dict[str, TableSheet] = {}
        self.bulk: dict[str, BulkSheet] = {}
        taken = set(_OWN_SHEETS)
        for dataset in mechanism.datasets:
            if dataset.occasional and dataset.name not in case.rows_read:
                continue
            own = [node for node in nodes if node.dataset_name == dataset.name]
            if dataset.bulk:
                series = [node for node in own if isinstance(node, HourlyInput)]
                self.bulk[dataset.name] = BulkSheet(dataset, series, most_rows)
            else:
                sums = [node for node in own if isinstance(node, Cells)]
                read = {*case.rows_read.get(dataset.name, ()), *(row for cells in sums for row in cells.chosen)}
                self.tables[dataset.name] = TableSheet(
                    case.table(dataset), read, sums, most_rows, _sheet_name(dataset.name, taken)
                )

    @property
    def datasets(self) -> list[TableSheet | BulkSheet]:
        return [*self.tables.values(), *self.bulk.values()]
