"""Where every input of a result sits in the workbook."""

from calculations.engine.expressions import walk
from calculations.engine.figures import Result
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.mechanism import Mechanism
from calculations.engine.rows import Cells
from calculations.workpaper.bulk import BulkSheet
from calculations.workpaper.parameters import ParameterSheet
from calculations.workpaper.tables import TableSheet


class Inputs:
    def __init__(self, mechanism: Mechanism, result: Result, most_rows: int) -> None:
        case, nodes = result.case, list(walk(result.roots))
        self.parameters = ParameterSheet(case.parameters, nodes, mechanism.leaf)
        self.tables: dict[str, TableSheet] = {}
        self.bulk: dict[str, BulkSheet] = {}
        for dataset in mechanism.datasets:
            own = [node for node in nodes if node.dataset_name == dataset.name]
            if dataset.bulk:
                series = [node for node in own if isinstance(node, HourlyInput)]
                self.bulk[dataset.name] = BulkSheet(dataset, series, most_rows)
            else:
                sums = [node for node in own if isinstance(node, Cells)]
                read = {*case.rows_read.get(dataset.name, ()), *(row for cells in sums for row in cells.chosen)}
                self.tables[dataset.name] = TableSheet(case.table(dataset), read, sums, most_rows)

    @property
    def datasets(self) -> list[TableSheet | BulkSheet]:
        return [*self.tables.values(), *self.bulk.values()]
