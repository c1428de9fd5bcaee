"""The papers behind a filing: those on the rows that it read, and its own. An approval fixes which it encloses."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.inputs import frames
from calculations.inputs.attached_rows import attached_rows
from calculations.inputs.attachments import Paper, is_copy, keep_paper
from calculations.inputs.models import AttachedRow, Attachment, Slice
from calculations.inputs.storage import decoded, stored_contents
from calculations.inputs.wording import row_text
from calculations.reading.writing import rows_to_csv
from calculations.runs.selectors import slices_read
from filings.review.models import Enclosure, FilingPaper
from filings.statements.models import Event, Filing, Status
from filings.statements.transitions import locked
from portal.audit.digests import digest_of
from portal.audit.services import record
from portal.utilities.access import PREPARERS
from portal.utilities.models import User

ENCLOSED = "filing.papers_enclosed"
# Past this many, the review lists only the lines that have a paper.
MOST_LINES = 40


class Evidenced(NamedTuple):
    """A row that a filing read, with the papers that stand behind it."""

    piece: Slice
    position: int
    label: str
    cells: list[str]
    links: list[AttachedRow]


@transaction.atomic
def attach_to_filing(*, filing: Filing, actor: User, paper: Paper) -> Attachment:
    """Attach a paper to a filing as a whole. One that comes after the approval is kept, but is not in the package."""
    filing = locked(filing, actor=actor, roles=PREPARERS, statuses=Status.values, verb="added to")
    if copies := [attachment for attachment in own_papers(filing) if is_copy(attachment, paper)]:
        return copies[0]
    attachment = keep_paper(utility=filing.utility, actor=actor, paper=paper, attached_to=str(filing))
    FilingPaper.objects.create(filing=filing, attachment=attachment)
    return attachment


def own_papers(filing: Filing) -> list[Attachment]:
    papers = filing.papers.filter(attachment__detachment=None).select_related("attachment__file").order_by("pk")
    return [paper.attachment for paper in papers]


def missing_workpaper(filing: Filing) -> Iterator[tuple[str, str]]:
    """A concern for each rate that was worked out elsewhere, until the filing or its rows have a workpaper."""
    for run in filing.current_runs:
        definition = run.declaration.definition
        if definition and definition.filing and definition.filing.workpaper:
            papers = [*own_papers(filing), *(link.attachment for link in attached_rows(slices_read([run])))]
            if not any(paper.kind == Attachment.Kind.WORKPAPER for paper in papers):
                advice = "Attach it to this filing as a workpaper, so that the rate can be checked."
                yield "No workpaper", f"{run.declaration.title} is worked out outside Rateleaf. {advice}"


def _datasets(filing: Filing) -> dict[str, Dataset]:
    return {dataset.name: dataset for run in filing.current_runs for dataset in run.declaration.datasets}


def lines_read(filing: Filing) -> tuple[dict[Dataset, list[Evidenced]], int]:
    """The rows that have a paper, with other ledger rows as far as they fit a page; and how many did not fit."""
    datasets, slices = _datasets(filing), {piece.pk: piece for piece in slices_read(filing.current_runs)}
    rows: dict[tuple[int, int], dict[str, Any]] = {}
    links: dict[tuple[int, int], list[AttachedRow]] = {}
    for link in attached_rows(list(slices)):
        rows[link.slice_id, link.position] = link.row
        links.setdefault((link.slice_id, link.position), []).append(link)
    listed, room = [], MOST_LINES
    for piece in sorted(slices.values(), key=lambda piece: piece.partition, reverse=True):
        dataset = datasets.get(piece.dataset)
        if dataset and dataset.ledger and not dataset.bulk and 0 < piece.row_count <= room:
            listed.append(piece)
            room -= piece.row_count
    for pk, contents in stored_contents(listed).items():
        for position, row in enumerate(decoded(datasets[slices[pk].dataset], contents).to_dicts()):
            rows[pk, position] = row
    found: dict[Dataset, list[Evidenced]] = {}
    for pk, position in sorted(rows, key=lambda place: (slices[place[0]].partition, place[1])):
        if dataset := datasets.get(slices[pk].dataset):
            cells = [frames.shown(rows[pk, position].get(name)) for name in frames.names(dataset)]
            named = (cell for column, cell in zip(dataset.columns, cells, strict=True) if cell and not column.numeric)
            row_read = Evidenced(slices[pk], position, " · ".join(named), cells, links.get((pk, position), []))
            found.setdefault(dataset, []).append(row_read)
    ledgers = {name for name, dataset in datasets.items() if dataset.ledger and not dataset.bulk}
    in_all = sum(piece.row_count for piece in slices.values() if piece.dataset in ledgers)
    return found, in_all - sum(slices[pk].dataset in ledgers for pk, _ in rows)


def enclose_on_approval(event: Event) -> None:
    """Fix which papers go with a filing that has just been approved."""
    filing = event.filing
    lines: dict[Attachment, list[str]] = {attachment: [] for attachment in own_papers(filing)}
    for link in attached_rows(slices_read(filing.current_runs)).select_related("slice__version"):
        dataset = link.slice.version.declaration
        lines.setdefault(link.attachment, []).append(f"{dataset.title}: {row_text(dataset, link.row)}")
    if lines:
        Enclosure.objects.bulk_create(Enclosure(filing=filing, attachment=a, lines=rows) for a, rows in lines.items())
        record(
            utility=filing.utility,
            actor=event.actor,
            action=ENCLOSED,
            subject=filing,
            summary=f"{filing}: approved with {len(lines):,} paper{'s' * (len(lines) != 1)}",
            details={"fingerprint": enclosures_fingerprint(filing)},
        )


def enclosures_of(filing: Filing) -> list[Enclosure]:
    return list(filing.enclosures.select_related("attachment__file").order_by("attachment"))


def enclosures_fingerprint(filing: Filing) -> str:
    return digest_of([[each.attachment.fingerprint(), each.lines] for each in enclosures_of(filing)])


def enclosed_files(filing: Filing) -> Iterator[tuple[str, bytes]]:
    """The enclosed papers and an index of them, by name. Nothing, if it was approved with none."""
    index = []
    for number, enclosure in enumerate(enclosures_of(filing), 1):
        paper = enclosure.attachment
        name = f"{number:02d}-{paper.file.name}"
        said = [name, paper.get_kind_display(), paper.number, paper.dated]
        index += [[*said, line] for line in enclosure.lines or ["The filing as a whole"]]
        yield name, paper.file.read()
    if index:
        yield "index.csv", rows_to_csv(["File", "Kind", "Number", "Date", "Stands behind"], index)
