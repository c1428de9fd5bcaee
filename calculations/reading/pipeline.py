"""The steps of a reading, in order. Everything that needs Polars hangs from here."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.months import Month
from calculations.engine.tables import FILE
from calculations.reading import adding, assembly, gaps, limits, repeats
from calculations.reading.cells import name_key
from calculations.reading.containers.archives import is_litter
from calculations.reading.containers.opening import Opened, open_source
from calculations.reading.extracts import Extractor, Retyping
from calculations.reading.findings import Findings, Place
from calculations.reading.layout import meanings, nyiso, periods
from calculations.reading.layout.headers import find_header, holds_figures, names_above_figures, names_of
from calculations.reading.layout.mapping import choose_sheets
from calculations.reading.problems import Fault, Problem, ProblemKind
from calculations.reading.progress import Progress
from calculations.reading.sources import Source
from calculations.reading.spelling import spelled_alike

_FILES_SHARE, _SPLITTING_SHARE = 0.85, 0.6
_PROSE = re.compile(r"\.(?:txt|md)$|(?:^|/)read_?me$", re.IGNORECASE)


def read_rows(
    dataset: Dataset,
    sources: Sequence[Source],
    findings: Findings,
    progress: Progress,
    *,
    months: Collection[Month] = (),
    partial: bool = False,
    retyping: Retyping | None = None,
) -> pl.DataFrame:
    """Checked rows. Numbers and months are still plain text, and times are seconds since 1970."""
    parts = list(_parts(dataset, sources, findings, progress, retyping))
    dataset = retyping.dataset if retyping else dataset
    filled = [part for part in parts if len(part)]
    if not filled:
        if not (parts and partial or findings.problems or findings.questions):
            found = "a header with no rows below it" if parts else "no data file"
            name = sources[0].name if sources else dataset.name
            findings.refuse(Problem(ProblemKind.FILE, name, found, "The file is empty: send one that holds the data."))
        findings.stop_if_unsettled()
    progress(_FILES_SHARE, "Checking the rows against each other…")
    whole_files = not (findings.problems or findings.questions)
    kept = repeats.without_copies(dataset, filled, findings) if dataset.ledger else filled
    for copy in (part for part in filled if not any(part is other for other in kept)):
        findings.tally.record("Left out: a file with the same rows as another", copy, None, copy[FILE][0])
    rows = pl.concat(kept or parts, how="diagonal")
    del parts, filled, kept
    rows = as_given = spelled_alike(dataset, rows, findings)
    rows = adding.parts_added(dataset, rows, findings)
    if dataset.key and dataset.column(dataset.partition).kind == Kind.TIME:
        # A refused row would show again as a gap. A meter's outage is refused only by the bill that it falls in.
        allowed = partial or dataset.sub_hourly or not whole_files
        rows = gaps.whole_series(dataset, rows, findings, gaps_allowed=allowed)
    elif dataset.key:
        rows = repeats.one_row_a_key(dataset, rows, findings)
    if len(rows) < len(as_given):
        findings.tally.record("Left out: rows that repeat an earlier one", as_given, rows)
    if months and dataset.dated and whole_files and len(rows):
        assembly.check_months(dataset, rows, months, findings)
    findings.stop_if_unsettled()
    return rows


def _parts(
    dataset: Dataset, sources: Sequence[Source], findings: Findings, progress: Progress, retyping: Retyping | None
) -> Iterator[pl.DataFrame]:
    sources = [source for source in sources if not is_litter(source.name)]
    size = sum(len(source.content) for source in sources)
    allowance = limits.Allowance(size, limits.BULK_ROWS if dataset.bulk else limits.ROWS)
    extractor, done = Extractor(dataset, allowance, retyping), 0.0
    for source in sources:
        for opened in open_source(source, names_of(dataset), allowance):
            share = _FILES_SHARE * opened.share * len(source.content) / max(size, 1)

            def report(fraction: float, start: float = done, share: float = share, name: str = opened.name) -> None:
                progress(start + share * _SPLITTING_SHARE * fraction, f"Reading {name}…")

            report(0)
            alone = len(sources) == 1 and opened.share == 1
            yield from _sheets(extractor, opened, Place(findings, opened.name), report, alone=alone)
            done += share
            if allowance.rows > allowance.most_rows:
                return


def _sheets(
    extractor: Extractor, opened: Opened, place: Place, report: Callable[[float], None], *, alone: bool
) -> Iterator[pl.DataFrame]:
    try:
        if opened.fault:
            raise opened.fault
        if not alone and _is_prose(extractor.dataset, opened):
            place.note("Left out, because it holds no table.")
            return
        for header in choose_sheets(extractor.dataset, opened.sheets, place):
            place = Place(place.findings, opened.name, header.sheet.name)
            if (rows := extractor.rows(header, place, report)) is not None:
                yield rows
    except Fault as fault:
        place.refuse(fault)


def _is_prose(dataset: Dataset, opened: Opened) -> bool:
    """A read-me that came along with the data."""
    if not _PROSE.search(opened.name):
        return False
    headers = (find_header(dataset, sheet) for sheet in opened.sheets)
    if any(header and len(header.positions) > 1 for header in headers):
        return False
    return "readme" in opened.name.lower() or not any(map(holds_figures, opened.sheets))


def heading_keys(source: Source, datasets: Sequence[Dataset]) -> set[str]:
    names = {key for dataset in datasets for key in names_of(dataset)}
    opened = next(open_source(source, names, limits.Allowance(len(source.content), limits.ROWS)))
    try:
        found = [cell for sheet in opened.sheets for cell in names_above_figures(sheet) if cell]
    except Fault:
        return set()
    return {
        "(months)" if periods.is_month(cell) or periods.month_number(cell) else name_key(cell)[:60] for cell in found
    }


def likely_datasets(source: Source, datasets: Sequence[Dataset]) -> list[Dataset]:
    """The datasets whose columns the file, or the first files of a zip, come nearest to having."""
    names = {key for dataset in datasets for key in names_of(dataset)}
    allowance = limits.Allowance(len(source.content), limits.ROWS)
    likely: dict[Dataset, None] = {}
    for opened, _ in zip(open_source(source, names, allowance), range(3), strict=False):
        try:
            for sheet in opened.sheets:
                fits = {}
                for dataset in datasets:
                    header = find_header(dataset, sheet)
                    if header and (header.positions or header.months or "day" in header.helpers) and not header.twice:
                        meter = (
                            meanings.is_timed(dataset)
                            and dataset.customer_data
                            and (len(header.spare) < 2 or len(header.lacking(dataset)) < 2)
                        )
                        wrong = nyiso.wrong_report(dataset, header.keys, "")
                        if not header.lacking(dataset) or (
                            meter and not wrong and ("kwh" in header.positions or header.across)
                        ):
                            fits[dataset] = (not header.lacking(dataset), len(header.positions))
                likely.update((dataset, None) for dataset, fit in fits.items() if fit == max(fits.values()))
        except Fault:
            continue
    return list(likely)
