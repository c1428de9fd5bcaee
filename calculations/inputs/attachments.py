"""Keeping a paper as evidence, attaching it to rows, and taking it off again.

Whatever else takes evidence calls `checked_paper`, then `keep_paper` under the lock, and links the attachment.
"""

import re
from datetime import date
from typing import NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q

from calculations.engine.months import long_date
from calculations.inputs import frames
from calculations.inputs.attached_rows import attached_rows, carry_attachments
from calculations.inputs.models import AttachedRow, Attachment, Detachment, Slice
from calculations.inputs.paging import FEW_ROWS, POSITION, SliceRows
from calculations.inputs.selectors import slices_in_force
from calculations.inputs.storage import load_frame
from calculations.reading import Source
from portal import clock
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

ADDED, TAKEN_OFF = "attachment.added", "attachment.taken_off"
MOST_MEGABYTES, LONGEST_NUMBER = 50, 60

# How a file begins, and the endings that its name may have. A name that has none of them is given the first.
_PAPERS = {
    rb"(?s).{0,1000}%PDF-": (".pdf",),
    rb"\xff\xd8\xff": (".jpg", ".jpeg"),
    rb"\x89PNG\r\n\x1a\n": (".png",),
    rb"GIF8[79]a": (".gif",),
    rb"II\*\0|MM\0\*": (".tif", ".tiff"),
    rb"(?s)RIFF....WEBP": (".webp",),
    rb"(?s)....ftyp(?:hei[cx]|mif1)": (".heic", ".heif"),
}
_OFFICE_ENDINGS = (".xlsx", ".xls", ".ods", ".csv", ".txt", ".docx", ".odt")


class Paper(NamedTuple):
    """A file that has been checked and stored, with what was said of it."""

    file: StoredFile
    kind: str
    number: str
    dated: date


def checked_paper(*, file: Source | UploadedFile, dated: date, number: str = "", kind: str = "invoice") -> Paper:
    """Store a paper, or refuse it. An invoice is a numbered PDF or picture; other papers may be office files."""
    name, number, invoice = file.name or "", number.strip(), kind == Attachment.Kind.INVOICE
    if kind not in Attachment.Kind.values:
        raise Refusal(f"A paper's kind is one of {', '.join(Attachment.Kind.values)}.")
    if invoice and not number:
        raise Refusal("Give the invoice's number.")
    if len(number) > LONGEST_NUMBER or not number.isprintable():
        raise Refusal(f"A paper's number is plain text of at most {LONGEST_NUMBER} characters.")
    if dated > clock.today():
        raise Refusal(f"{long_date(dated)} is still to come. Give the date that is printed on the paper.")
    content = file.content if isinstance(file, Source) else file.read(MOST_MEGABYTES * 2**20 + 1)
    if len(content) > MOST_MEGABYTES * 2**20:
        raise Refusal(f"{name} is larger than {MOST_MEGABYTES} MB. Scan it at a lower resolution, or in parts.")
    if content and not invoice and name.lower().endswith(_OFFICE_ENDINGS):
        return Paper(store(name=name, content=content), kind, number, dated)
    endings = next((endings for start, endings in _PAPERS.items() if re.match(start, content)), None)
    if endings is None:
        wanted = "a PDF or a picture" if invoice else "a PDF, a picture, a spreadsheet or a text document"
        raise Refusal(f"{name} is {f'not {wanted}' if content else 'empty'}. Scan, photograph or print it to PDF.")
    if ".pdf" in endings and b"%%EOF" not in content:
        raise Refusal(f"{name} is cut off. Save or download it again.")
    name += "" if name.lower().endswith(endings) else endings[0]
    return Paper(store(name=name, content=content), kind, number, dated)


def keep_paper(*, utility: Utility, actor: User, paper: Paper, attached_to: str) -> Attachment:
    """Put a paper on the record. The caller holds the lock, has checked the role, and links it to `attached_to`."""
    attachment = Attachment.objects.create(utility=utility, added_by=actor, **paper._asdict())
    record(
        utility=utility,
        actor=actor,
        action=ADDED,
        subject=attachment,
        summary=f"{attachment}: attached to {attached_to}",
        details={"file": [paper.file.name, paper.file.sha256], "fingerprint": attachment.fingerprint()},
    )
    return attachment


def is_copy(attachment: Attachment, paper: Paper) -> bool:
    said = attachment.kind, attachment.number, attachment.dated
    return attachment.file.sha256 == paper.file.sha256 and said == (paper.kind, paper.number, paper.dated)


def attach_to_rows(*, actor: User, piece: Slice, positions: list[int], paper: Paper) -> Attachment:
    """Attach a paper to the rows at these positions (from 0). Doing so twice attaches it once."""
    utility, dataset = piece.utility, piece.version.declaration
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if dataset.bulk:
        raise Refusal("A paper cannot be attached to hourly rows. Attach it to the filing.")
    if (rows := SliceRows(piece).at(positions)) is None:
        raise Refusal("No rows were chosen, so nothing was attached.")
    with transaction.atomic():
        lock_utility(utility)
        require_role(utility=utility, actor=actor, roles=PREPARERS)
        copies = [link for link in attached_rows([piece]) if is_copy(link.attachment, paper)]
        wanted = [row for row in rows.to_dicts() if row[POSITION] not in {link.position for link in copies}]
        if not wanted:
            return copies[-1].attachment
        where = f"{dataset.title}, {frames.partition_label(dataset, piece.partition)}"
        attachment = keep_paper(utility=utility, actor=actor, paper=paper, attached_to=where)
        AttachedRow.objects.bulk_create(
            AttachedRow(attachment=attachment, slice=piece, position=row.pop(POSITION), row=row) for row in wanted
        )
        _catch_up(piece, attachment)
    return attachment


def _catch_up(piece: Slice, attachment: Attachment) -> None:
    """Carry a new attachment on to the slice now in force.

    The month may have been changed while the form was open, or since the filing that led here read it.
    """
    dataset = piece.version.declaration
    now = slices_in_force(piece.utility, Q(dataset=piece.dataset, partition=piece.partition)).get()
    if now != piece and now.row_count <= FEW_ROWS and (rows := load_frame(dataset, [now])) is not None:
        rows = frames.with_partition(dataset, rows)
        carry_attachments(dataset=dataset, earlier=[piece], rows=rows, later=[now], only=attachment)


def other_months_of(attachment: Attachment) -> list[str]:
    """The months in which the same file is also attached, since one invoice entered twice is a cost counted twice."""
    own = attachment.rows.values("slice__partition")
    links = AttachedRow.objects.filter(
        attachment__utility=attachment.utility,
        attachment__file__sha256=attachment.file.sha256,
        attachment__detachment=None,
    )
    pieces = {link.slice for link in links.exclude(slice__partition__in=own).select_related("slice__version")}
    return sorted({frames.partition_label(piece.version.declaration, piece.partition) for piece in pieces})


@transaction.atomic
def detach(*, attachment: Attachment, actor: User, reason: str) -> None:
    """Take a paper off all that it is attached to. A filing that was approved with it keeps it."""
    lock_utility(attachment.utility)
    require_role(utility=attachment.utility, actor=actor, roles=PREPARERS)
    if not reason.strip():
        raise Refusal("Say why it is being taken off. The reason stays on the record.")
    _, created = Detachment.objects.get_or_create(attachment=attachment, defaults={"reason": reason.strip()})
    if created:
        record(
            utility=attachment.utility,
            actor=actor,
            action=TAKEN_OFF,
            subject=attachment,
            summary=f"{attachment}: taken off",
            details={"reason": reason.strip()},
        )
