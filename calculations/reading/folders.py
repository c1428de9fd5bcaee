"""Case folders: a calculation's whole input as files."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from calculations.engine.case import Case
from calculations.engine.catalog import Catalog
from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow, Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import BulkTable, Table
from calculations.reading import limits
from calculations.reading.cells import name_key
from calculations.reading.containers.archives import is_litter
from calculations.reading.options import NeedsAnswers, QuestionKind, ReadOptions
from calculations.reading.parameter_rows import PARAMETERS, read_parameters
from calculations.reading.problems import Problem, ProblemKind, Unreadable
from calculations.reading.reader import Reading, read_dataset
from calculations.reading.sources import Source
from calculations.reading.writing import rows_to_csv, to_csv
from portal.refusal import Refusal

FORMAT = 1
MANIFEST = "case.json"
_ENDINGS = (".csv", ".xlsx", ".zip")
# Taken only where there is nothing better, since NAME.txt beside NAME.csv is more likely notes.
_OTHER_ENDINGS = (".xls", ".xlsm", ".ods", ".tsv", ".txt", ".xml")
_ROW_FAULTS = frozenset(ProblemKind) - {ProblemKind.FILE, ProblemKind.LIMIT, ProblemKind.WRONG_REPORT}


def load_case(mechanism: Mechanism, period: Month, folder: Path | str, options: ReadOptions | None = None) -> Case:
    """Read a case folder. Every dataset is read before any is refused, so that one run shows all that is wrong."""
    folder, tables, notes = Path(folder), [], list[str]()
    parameters: list[ParameterRow] = []
    refusals: list[Unreadable | NeedsAnswers] = []
    try:
        entries = sorted(folder.iterdir())
        exported = _exported_from(folder, mechanism.name, period)
        has_files = partial(_has_files, folder, entries)
        try:
            if sources := _sources(folder, entries, PARAMETERS):
                parameters, notes = read_parameters(sources, options, mechanism.all_parameters)
        except (Unreadable, NeedsAnswers) as refusal:
            refusals.append(refusal)

        def read(dataset: Dataset) -> Reading | None:
            if not (sources := _sources(folder, entries, dataset)):
                return None
            months = _months_needed(mechanism, dataset, Parameters(parameters, period), has_files)
            return _read(dataset, sources, options or ReadOptions(), months)

        # Polars lets go of the interpreter, so the small datasets are read while it splits a large one.
        with ThreadPoolExecutor(2) as readers:
            largest_first = sorted(mechanism.datasets, key=lambda dataset: not dataset.bulk)
            readings = {dataset: readers.submit(copy_context().run, read, dataset) for dataset in largest_first}
        for dataset in mechanism.datasets:
            try:
                if reading := readings[dataset].result():
                    tables.append(_from_one_place(reading.table))
                    notes = [*notes, *reading.notes]
            except (Unreadable, NeedsAnswers) as refusal:
                refusals.append(refusal)
    except OSError as error:
        raise Refusal(f"Cannot read the case folder: {error.filename}: {error.strerror}.") from None
    if problems := [refusal for refusal in refusals if isinstance(refusal, Unreadable)]:
        raise problems[0] if len(problems) == 1 else Refusal("\n".join(map(str, problems)))
    if asked := [refusal for refusal in refusals if isinstance(refusal, NeedsAnswers)]:
        names = " and ".join(refusal.dataset for refusal in asked)
        raise NeedsAnswers(names, (question for refusal in asked for question in refusal.questions))
    # A folder that names no revision was exported before there were ranges, so it may hold what they refuse.
    return Case(period, tables, parameters, notes=notes, on_record=bool(exported) and "revision" not in exported)


def formula_for(catalog: Catalog, name: str, period: Month, folder: Path | str) -> Mechanism:
    """The mechanism at the revision that the folder was exported with, or today's for any other folder."""
    today = catalog.get(name, period)
    exported = _exported_from(Path(folder), name, period)
    return catalog.revision(name, exported.get("revision", 1)) if exported else today


def _exported_from(folder: Path, name: str, period: Month) -> dict[str, Any]:
    """The folder's manifest, if it is that of a run of this mechanism and period."""
    manifest = _manifest(folder / MANIFEST)
    return manifest if (manifest.get("mechanism"), manifest.get("period")) == (name, str(period)) else {}


def _has_files(folder: Path, entries: list[Path], dataset: Dataset) -> bool:
    return bool(_sources(folder, entries, dataset))


def _months_needed(
    mechanism: Mechanism, dataset: Dataset, parameters: Parameters, has_files: Callable[[Dataset], bool]
) -> frozenset[Month] | None:
    """The months of the dataset that the calculation needs, or None if it may need any."""
    try:
        period = parameters.period
        needs = [*mechanism.needs(period, parameters), *mechanism.account_needs(period, parameters, has_files)]
        spans = [need.months for need in needs if need.dataset is dataset]
    except CaseRefusal:
        return None
    return None if None in spans or not dataset.dated else frozenset(month for span in spans for month in span or ())


def _read(dataset: Dataset, sources: list[Source], options: ReadOptions, months: frozenset[Month] | None) -> Reading:
    """Read a dataset from its files. A fault in a row outside `months` is only a warning, since the row is ignored."""
    try:
        return read_dataset(dataset, sources, options=options, partial=True)
    except Unreadable as refusal:
        if months is None or not _ROW_FAULTS.issuperset(refusal.counts):
            raise
        first = str(refusal.problems[0])
    except NeedsAnswers as asked:
        if months is None or any(question.kind != QuestionKind.LABEL for question in asked.questions):
            raise
        first = asked.questions[0].text.partition(" Which")[0]
    table, notes = read_dataset(dataset, sources, options=replace(options, only_months=months), partial=True)
    return Reading(
        table, [*notes, f"{dataset.name}: Faults in rows for other months were ignored. The first is in {first}"]
    )


def _from_one_place(table: Table | BulkTable) -> Table | BulkTable:
    """The table, refused if it is a ledger whose rows come from more than one file or folder.

    NAME.csv beside NAME.xlsx is most likely an older copy, which a ledger would add in.
    """
    if isinstance(table, Table) and table.dataset.ledger:
        first, *others = sorted({row.origin.file.partition("/")[0] for row in table.rows}) or [""]
        if others:
            right = f"Delete the stale one. If both are meant to add up, put them in a folder {table.dataset.name}/."
            raise Unreadable(table.dataset.name, [Problem(ProblemKind.CONFLICT, first, f"{others[0]} too", right)])
    return table


def _manifest(path: Path) -> dict[str, Any]:
    """What the folder's manifest holds. A folder made by hand has none, and is taken to be of today's format."""
    try:
        if not path.is_file():
            return {}
        with path.open("rb") as stream:
            manifest: dict[str, Any] = json.loads(stream.read(limits.MEGABYTE))
        version = int(manifest.get("format", FORMAT))
    except OSError as error:
        raise Refusal(f"Cannot read the case folder: {error.filename}: {error.strerror}.") from None
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
        raise Refusal(f'{MANIFEST} is damaged. It should hold {{"format": {FORMAT}}}: mend or delete it.') from None
    if version > FORMAT:
        raise Refusal(
            f"This case folder is in format {version} ({MANIFEST}), which a newer Rateleaf wrote. "
            f"This version reads formats up to {FORMAT}: upgrade Rateleaf to replay it."
        )
    if type(revision := manifest.get("revision", 1)) is not int or not 1 <= revision < 10**6:
        raise Refusal(f"{MANIFEST} is damaged. Its revision should be a whole number, such as 1: mend or delete it.")
    return manifest


def _sources(folder: Path, entries: list[Path], dataset: Dataset) -> list[Source]:
    named = [path for path in entries if not is_litter(path.name) and name_key(path.stem) == name_key(dataset.name)]
    chosen = [path for path in named if (path.is_dir() and not path.suffix) or path.suffix.lower() in _ENDINGS]
    chosen = chosen or [path for path in named if path.suffix.lower() in _OTHER_ENDINGS]
    paths = [file for path in chosen for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    files = {name: path for path in paths if not path.is_dir() and not is_litter(name := _name(folder, path))}
    size = 0
    for name, path in files.items():
        size += path.stat().st_size
        if path.stat().st_size > limits.FILE_BYTES or size > limits.UNPACKED_BYTES:
            limit = f"{limits.megabytes(limits.FILE_BYTES)} a file and {limits.megabytes(limits.UNPACKED_BYTES)} in all"
            raise Unreadable(dataset.name, [limits.past(f"{limits.megabytes(size)} of data", limit).at(name)])
    return [Source(name, path.read_bytes()) for name, path in files.items()]


def _name(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix().encode(errors="replace").decode()


def case_files(mechanism: Mechanism, case: Case, *, with_revision: bool = True) -> dict[str, bytes]:
    files = {f"{name}.csv": to_csv(table) for name, table in case.tables.items()}
    files["parameters.csv"] = rows_to_csv(("name", "key", "value", "from"), (row[:4] for row in case.parameters.rows))
    manifest = {"format": FORMAT, "mechanism": mechanism.name, "period": str(case.period)}
    files[MANIFEST] = json.dumps(manifest | ({"revision": mechanism.revision} if with_revision else {})).encode()
    return files
