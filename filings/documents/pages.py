"""Letter-size pages with a running head, a foot, page numbers and a watermark."""

import io
import threading
from collections.abc import Iterable, Sequence
from typing import Any

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.units import inch
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from filings.documents.type_setting import CELL, REGULAR

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN = 0.9 * inch
WIDTH = PAGE_WIDTH - 2 * MARGIN
HEAD_TOP = PAGE_HEIGHT - 0.7 * inch
FOOT = 0.75 * inch
SAMPLE_MARK = "SAMPLE - NOT A FILING"
# ReportLab reads each embedded font through one file position, which all documents share.
_FONTS_IN_USE = threading.Lock()


class _NumberedCanvas(Canvas):
    """A canvas that numbers its pages and gives their count.

    Each page refers to a form with its number, and those are drawn once the count is known.
    """

    def showPage(self) -> None:
        self.doForm(f"number{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"number{number}")
            self._draw_number(f"Page {number} of {count}")
            self.endForm()
        super().save()

    def _draw_number(self, words: str) -> None:
        self.setFont(REGULAR.fontName, 8.5)
        self.drawRightString(MARGIN + WIDTH, 0.55 * inch, words)


class _TariffCanvas(_NumberedCanvas):
    """A canvas for tariff pages, each of which counts itself in its head, on the third line at the right."""

    def _draw_number(self, words: str) -> None:
        self.setFont(CELL.fontName, CELL.fontSize)
        self.drawRightString(MARGIN + WIDTH, HEAD_TOP - 1.5 - CELL.fontSize - 2 * CELL.leading, words.upper())


def render_pages(
    body: Iterable[Flowable],
    *,
    head: Flowable,
    foot: Flowable,
    watermark: Sequence[str],
    title: str,
    author: str,
    numbered_in_head: bool = False,
) -> bytes:
    """The pages as a PDF. The same arguments always give the same bytes."""
    top = HEAD_TOP - head.wrap(WIDTH, PAGE_HEIGHT)[1]
    bottom = FOOT + foot.wrap(WIDTH, PAGE_HEIGHT)[1]

    def decorate(canvas: Canvas, document: Any) -> None:
        _draw_watermark(canvas, watermark)
        head.drawOn(canvas, MARGIN, top)
        foot.drawOn(canvas, MARGIN, FOOT)
        canvas.setLineWidth(0.5)
        for height in (top - 5, bottom + 5):
            canvas.line(MARGIN, height, MARGIN + WIDTH, height)

    buffer = io.BytesIO()
    frame = Frame(MARGIN, bottom + 8, WIDTH, top - bottom - 20, leftPadding=0, rightPadding=0)
    about = {"title": title, "author": author, "subject": title, "creator": "Rateleaf", "lang": "en"}
    document = BaseDocTemplate(buffer, pagesize=LETTER, invariant=True, initialFontName=REGULAR.fontName, **about)
    document.addPageTemplates(PageTemplate(frames=[frame], onPage=decorate))
    flowables = list(body)
    with _FONTS_IN_USE:
        document.build(flowables, canvasmaker=_TariffCanvas if numbered_in_head else _NumberedCanvas)
    return buffer.getvalue()


def _draw_watermark(canvas: Canvas, lines: Sequence[str]) -> None:
    canvas.saveState()
    canvas.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
    canvas.rotate(50)
    canvas.setFillGray(0.87)
    canvas.setFont("Helvetica-Bold", 52)
    for position, line in enumerate(lines):
        canvas.drawCentredString(0, -70 * position, line)
    canvas.restoreState()
