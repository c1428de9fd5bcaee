"""What the typing grid starts from, and where its rows go."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.months import Month
from calculations.inputs import catalog, frames, typing_form, uploads
from calculations.inputs.models import Part, Slice, Upload
from calculations.inputs.plans import plan_correction
from calculations.inputs.selectors import slices_in_force
from calculations.inputs.typing_form import FILE_NAME, SPARE_ROWS, Cells, TypingForm
from calculations.inputs.views.shared import query, return_address, whole_number
from portal.utilities.access import UtilityRequest
from portal.utilities.models import Utility

MORE_ROWS = 10


@dataclass
class Grid:
    """One visit to the grid. `opened` is the slice being corrected, and `waiting` the preview that it will replace."""

    utility: Utility
    dataset: Dataset
    rows: list[Cells]
    month: Month | None
    opened: Slice | None
    waiting: Part | None
    resumed: bool

    @classmethod
    def opened_by(cls, request: UtilityRequest, dataset: Dataset) -> Grid:
        utility, asked = request.utility, query(request, "month")
        waiting, rows = _waiting(request, dataset)
        resumed = waiting is not None and "afresh" not in request.GET
        if waiting and resumed:
            opened = waiting.corrects
            asked = opened.partition if opened else asked or rows[0][dataset.partition] or ""
        else:
            opened = typing_form.slice_to_correct(utility, dataset, asked)
            rows, _ = typing_form.starting_rows(utility, dataset, asked)
        if "opened" in request.POST:
            # The form says what it showed, which need no longer be what is held.
            shown = whole_number(request.POST["opened"]) or 0
            small = Slice.objects.filter(utility=utility, dataset=dataset.name, row_count__lte=typing_form.MOST_ROWS)
            opened = small.filter(pk=shown).first()
        month = typing_form.month_to_type(utility, dataset, asked) if typing_form.by_month(dataset) else None
        return cls(utility, dataset, rows, month, opened, waiting, resumed)

    @cached_property
    def _earlier(self) -> Slice | None:
        return typing_form.slice_before(self.utility, self.dataset, self.month) if self.month else None

    @cached_property
    def _earlier_rows(self) -> list[Cells]:
        return typing_form.rows_of(self.dataset, self._earlier)

    @property
    def earlier_month(self) -> Month | None:
        return Month.parse(self._earlier.partition) if self._earlier else None

    @property
    def label(self) -> str:
        return frames.partition_label(self.dataset, self.opened.partition) if self.opened else ""

    @cached_property
    def overtaken(self) -> bool:
        """Whether someone has changed the month since its rows were opened."""
        if self.opened is None:
            return False
        scope = Q(dataset=self.dataset.name, partition=self.opened.partition)
        return slices_in_force(self.utility, scope).get() != self.opened

    def suggestions(self) -> dict[str, list[str]]:
        """What to offer in each column's cells: the utility's codes, or else the labels of the month before."""
        labels = (column.name for column in self.dataset.columns if column.kind in (Kind.CODE, Kind.TEXT))
        earlier = {name: sorted({row[name] or "" for row in self._earlier_rows} - {""}) for name in labels}
        return earlier | catalog.known_codes(self.utility, self.dataset)

    def form(self, request: UtilityRequest) -> TypingForm:
        more, sent = "more" in request.POST, request.method == "POST"
        size = whole_number(request.POST.get("size", "")) or len(self.rows) + SPARE_ROWS
        form = TypingForm(
            self.dataset,
            size + MORE_ROWS * more,
            rows=() if sent else self.rows,
            data=request.POST if sent and not more else None,
            month=str(self.month or ""),
            before=self._earlier_rows,
            opened=typing_form.rows_of(self.dataset, self.opened) if sent else (),
        )
        if more:
            form.initial.update(request.POST.dict())
        return form

    def send(self, request: UtilityRequest, form: TypingForm) -> Upload:
        """Have the rows previewed, in place of the waiting ones if there are any."""
        if self.opened and self.overtaken and form.read is not None:
            plan_correction(self.opened, form.read)  # A clash is refused here, while what was typed is on the page.
        actor, waiting = request.user, self.waiting
        if waiting and self.resumed and waiting.corrects == self.opened:
            earlier = [file.pk for file in waiting.upload.files_of(waiting.dataset)]
            others = {file.name for file in waiting.upload.files.all() if file.pk not in earlier}
            source = form.source._replace(name=f"Typed {self.dataset.title.lower()}.csv") if others else form.source
            return uploads.revise_upload(upload=waiting.upload, actor=actor, files=[source], instead_of=earlier)
        started = uploads.start_upload(
            utility=self.utility,
            actor=actor,
            files=[form.source],
            dataset=self.dataset,
            return_to=return_address(request),
            attended=True,
            corrects=self.opened,
        )
        if waiting and waiting.upload.dataset:
            uploads.discard_upload(upload=waiting.upload, actor=actor)
        return started


def _waiting(request: UtilityRequest, dataset: Dataset) -> tuple[Part | None, list[Cells]]:
    """The preview that the address or form names, or else this person's unconfirmed typing for the month."""
    open_states = (Upload.State.READING, Upload.State.REVIEW)
    parts = Part.objects.filter(upload__utility=request.utility, upload__state__in=open_states, dataset=dataset.name)
    parts = parts.select_related("upload", "corrects", "rows")
    named, month = request.POST.get("upload", query(request, "upload")), query(request, "month")
    if named or "upload" in request.POST:
        part = parts.filter(upload=whole_number(named) or 0).first()
        rows = typing_form.rows_to_edit(part) if part else []
        return part if rows else None, rows
    own = parts.filter(upload__uploader=request.user, upload__files__name=FILE_NAME).order_by("-pk")
    for part in own[:3]:
        rows = typing_form.rows_to_edit(part)
        months = {part.corrects.partition} if part.corrects else {"", *(row[dataset.partition] for row in rows)}
        if rows and month in months:
            return part, rows
    return None, []
