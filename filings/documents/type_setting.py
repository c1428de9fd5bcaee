"""Type for the PDFs. Whatever a name holds is printed as text."""

import unicodedata
from pathlib import Path
from xml.sax.saxutils import escape

from font_source_serif_pro import font_directory
from reportlab.lib import colors
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

# PDF's built-in Times prints a black box for any letter beyond Western European ones, so a font is embedded.
REGULAR, BOLD = (TTFont(name, Path(font_directory, f"SourceSerifPro-{name}.ttf")) for name in ("Regular", "Semibold"))
registerFont(REGULAR)
registerFont(BOLD)

BODY = ParagraphStyle("body", fontName=REGULAR.fontName, fontSize=10, leading=13, spaceAfter=5)
CELL = ParagraphStyle("cell", BODY, fontSize=9, leading=11, spaceAfter=0)
CELL_RIGHT = ParagraphStyle("cell-right", CELL, alignment=TA_RIGHT)
COLUMN_HEAD = ParagraphStyle("column-head", CELL, fontName=BOLD.fontName)
COLUMN_HEAD_RIGHT = ParagraphStyle("column-head-right", COLUMN_HEAD, alignment=TA_RIGHT, embeddedHyphenation=1)
HEADING = ParagraphStyle("heading", BODY, fontName=BOLD.fontName, spaceBefore=12, spaceAfter=2)
CENTERED = ParagraphStyle("centered", BODY, alignment=TA_CENTER, spaceAfter=3)
TITLE = ParagraphStyle("title", CENTERED, fontName=BOLD.fontName, fontSize=12, leading=15, spaceAfter=5)

FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("FONT", (0, 0), (-1, -1), REGULAR.fontName, CELL.fontSize, CELL.leading),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ("TOPPADDING", (0, 0), (-1, -1), 1.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
]
HAIRLINES = ("LINEBELOW", (0, 0), (-1, -1), 0.25, colors.lightgrey)


def ruled(head_rows: int = 1) -> list[tuple[object, ...]]:
    return [
        *FLUSH,
        ("LINEABOVE", (0, head_rows - 1), (-1, head_rows - 1), 0.8, colors.black),
        ("LINEBELOW", (0, head_rows), (-1, -1), 0.25, colors.lightgrey),
        ("LINEBELOW", (0, head_rows - 1), (-1, head_rows - 1), 0.5, colors.black),
        ("LINEBELOW", (0, -1), (-1, -1), 0.8, colors.black),
    ]


def printable(words: str) -> str:
    """A letter that the font lacks is given by its Unicode number, so that nothing is dropped unseen."""
    letters = unicodedata.normalize("NFC", " ".join(words.split()))
    visible = (letter for letter in letters if unicodedata.category(letter) not in ("Cc", "Cf"))
    return "".join(
        letter if ord(letter) in REGULAR.face.charToGlyph else f"[U+{ord(letter):04X}]" for letter in visible
    )


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(escape(printable(words)), style)
