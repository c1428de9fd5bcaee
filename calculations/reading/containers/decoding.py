"""Text files to UTF-8.

The rule is fixed rather than guessed, because a guesser takes short Windows-1252 files for other code pages.
"""

import codecs
import re

from calculations.reading.problems import Fault, ProblemKind

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = [bytes([code]) for code in range(5)]
_NOT_TEXT = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rateleaf-cp1252", _as_windows)


def as_utf8(content: bytes) -> tuple[bytes, str]:
    """The text, and the name of its encoding if that was not UTF-8."""
    encoding = _wide_encoding(content)
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            found = f"{encoding[:6].upper()} text that is cut off or damaged"
            raise Fault(ProblemKind.FILE, found, "Save or download the file again.") from None
    content = content.rstrip(b"\x00\x1a")  # padding, and the end mark of old exports
    if _NOT_TEXT.search(content, 0, _SAMPLE) or any(code in content for code in _CONTROL):
        right = "Send a CSV file, an XLSX, XLS or ODS workbook, or a zip of them."
        raise Fault(ProblemKind.FILE, "a file that is neither text nor a workbook, or is damaged", right)
    if content.isascii():
        return content, encoding[:6].upper()
    try:
        content.decode()
    except UnicodeDecodeError:
        # Rows added in another program leave a file that is partly one and partly the other.
        content, encoding = content.decode("utf-8", "rateleaf-cp1252").encode(), "cp1252"
    return content.replace(codecs.BOM_UTF8, b""), "Windows-1252 (cp1252)" if encoding == "cp1252" else encoding[
        :6
    ].upper()


def _wide_encoding(content: bytes) -> str:
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return ""
