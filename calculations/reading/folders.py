"""Case folders."""

import json
from pathlib import Path

from calculations.engine.case import Case
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.reading.parameter_rows import PARAMETERS, read_parameters
from calculations.reading.reader import read_dataset
from calculations.reading.sources import Source
from calculations.reading.writing import rows_to_csv, to_csv


def _sources(folder: Path, name: str) -> list[Source]:
    paths = [*folder.glob(f"{name}.*"), *sorted(folder.glob(f"{name}/*"))]
    return [Source(path.name, path.read_bytes()) for path in paths]


def load_case(mechanism: Mechanism, period: Month, folder: Path | str, options: object = None) -> Case:
    parameters, _ = read_parameters(_sources(Path(folder), PARAMETERS.name))
    given = {dataset: _sources(Path(folder), dataset.name) for dataset in mechanism.datasets}
    return Case(period, [read_dataset(dataset, files).table for dataset, files in given.items() if files], parameters)


def case_files(mechanism: Mechanism, case: Case) -> dict[str, bytes]:
    files = {f"{name}.csv": to_csv(table) for name, table in case.tables.items()}
    files["parameters.csv"] = rows_to_csv(("name", "key", "value", "from"), (row[:4] for row in case.parameters.rows))
    files["case.json"] = json.dumps({"format": 1, "mechanism": mechanism.name, "period": str(case.period)}).encode()
    return files
