"""Reading a large extract a piece at a time, with the reader that takes every other upload."""

import re
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import IO, NamedTuple

import polars as pl

from calculations.engine.tables import ROW
from calculations.reading import NeedsAnswers, ProblemKind, Source, Unreadable, limits
from calculations.reading.containers.delimited import count_lines
from calculations.reading.options import Question
from calculations.reading.progress import Progress
from portal.files.models import StoredFile

PIECE_BYTES = 7 * limits.MEGABYTE
_READERS = 2  # Polars lets go of the interpreter, so threads read side by side.
_SHORT_BYTES = 4096
Read = Callable[[Sequence[Source]], tuple[pl.DataFrame, list[str]]]
_Reading = Future[tuple[pl.DataFrame, list[str]]]

_TEXT_NAME = re.compile(r"(?!.*(?:__MACOSX/|(?:^|/)\.|read_?me)).*\.(?:csv|tsv|txt)", re.IGNORECASE)
_NOT_TEXT = re.compile(rb"[\x00-\x08\x0e-\x19]")
_ROWS = re.compile(r"\brows? \d+(?:, \d+)*")
_CONVENTIONS = re.compile(r"day first|decimal comma")
_EXAMPLE = re.compile(r"[“\"'][^”\"']*[”\"']")


class NeedsWhole(Exception):
    """Raised when an extract must be read whole.

    Pieces cannot be read alone: a total spans them, say, or they seem to write dates in different orders.
    """


class Text(NamedTuple):
    name: str
    size: int
    stream: IO[bytes]


def text_files(files: Sequence[StoredFile], stack: ExitStack) -> list[Text]:
    """The files, and those in each zip, opened until `stack` closes. Anything but plain text needs the whole."""
    found = []
    for file in files:
        stream = stack.enter_context(file.open())
        if stream.read(2) == b"PK":
            found += _members(file, stream, stack)
        else:
            stream.seek(0)
            found.append(Text(file.name, file.size, stream))
    return found


def _members(file: StoredFile, stream: IO[bytes], stack: ExitStack) -> list[Text]:
    """The text files in a zip. Anything unusual raises `NeedsWhole`, so that the reader says what is wrong."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        members = sorted((each for each in archive.infolist() if not each.is_dir()), key=lambda each: each.filename)
        usual = all(_TEXT_NAME.fullmatch(m.filename) and m.compress_type <= zipfile.ZIP_DEFLATED for m in members)
        most_bytes = limits.Allowance(file.size, limits.BULK_ROWS).most_bytes
        if not usual or len(members) > limits.MEMBERS or sum(each.file_size for each in members) > most_bytes:
            raise NeedsWhole
        return [Text(f"{file.name}/{m.filename}", m.file_size, stack.enter_context(archive.open(m))) for m in members]
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError, ValueError):
        raise NeedsWhole from None


class Pieces:
    """A large extract, read a piece at a time.

    Iterating gives each piece's lines, with their true row numbers. `notes` are then those of all the files.
    """

    def __init__(self, texts: Sequence[Text], read: Read, progress: Progress) -> None:
        self._texts, self._read, self._progress = texts, read, progress
        self._notes: dict[str, str] = {}
        self._questions: dict[str, Question] = {}
        self._done, self._size = 0, sum(text.size for text in texts)

    @property
    def notes(self) -> list[str]:
        return list(self._notes.values())

    def __iter__(self) -> Iterator[pl.DataFrame]:
        seen = set()
        for text in self._texts:
            count = cents = 0
            with ThreadPoolExecutor(_READERS) as readers:
                for piece in self._pieces(text, readers):
                    if len(self._texts) > 1:
                        count, cents = count + len(piece), cents + piece.select(pl.col("amount").sum()).item()
                    yield piece
            if count and (count, cents) in seen:
                raise NeedsWhole  # It may be a copy, which the reader can tell.
            seen.add((count, cents))
        if self._questions:
            raise NeedsAnswers("bill_extract", self._questions.values())

    def _pieces(self, text: Text, readers: Executor) -> Iterator[pl.DataFrame]:
        head, skipped, first_notes, unmatched = b"", 0, list[str](), False
        bodies = _whole_lines(text.stream)

        def begin(body: bytes) -> tuple[bytes, Future[int], _Reading]:
            return body, readers.submit(count_lines, body), readers.submit(self._read, [Source(text.name, head + body)])

        # The first piece is read alone, since the others need its header.
        begun = deque(map(begin, islice(bodies, 1)))
        while begun:
            if unmatched:
                raise NeedsWhole
            body, counting, reading = begun.popleft()
            self._progress(min(self._done / self._size, 1), f"Reading {text.name}…")
            self._done += len(body)
            rows = counting.result() - (not body.endswith(b"\n"))
            piece, notes = self._outcome(reading, skipped)
            if piece is not None:
                if not head:
                    *above, _ = body.split(b"\n", piece[ROW][0] - 1)
                    head, first_notes, rows = b"\n".join([*above, b""]), notes, rows - len(above)
                if _conventions(notes) != _conventions(first_notes):
                    raise NeedsWhole
                # A quoted cell may hold a line end. Lines and rows then differ, and later rows cannot be numbered.
                unmatched = b'"' in body and piece[ROW][-1] != head.count(b"\n") + rows
                for note in notes:
                    note = note if note in first_notes else _shifted(note, skipped)
                    self._notes.setdefault(_EXAMPLE.sub("", note) if "were read" in note else note, note)
            elif not head:
                return
            begun.extend(map(begin, islice(bodies, _READERS + 1 - len(begun))))
            if piece is not None:
                yield piece.with_columns(pl.col(ROW) + skipped)
            skipped += rows

    def _outcome(self, reading: _Reading, skipped: int) -> tuple[pl.DataFrame | None, list[str]]:
        """A piece's lines and notes, or None if it raises a question. Those of all pieces are asked together."""
        try:
            return reading.result()
        except NeedsAnswers as asked:
            for question in asked.questions:
                self._questions.setdefault(question.id, replace(question, text=_shifted(question.text, skipped)))
            return None, []
        except Unreadable as unreadable:
            if unreadable.counts.keys() & {ProblemKind.TOTAL, ProblemKind.FILE}:
                raise NeedsWhole from None
            problems = [replace(each, row=each.row and each.row + skipped) for each in unreadable.problems]
            raise Unreadable(unreadable.dataset, problems, unreadable.counts) from None


def _whole_lines(stream: IO[bytes]) -> Iterator[bytes]:
    """The text in pieces. A short rest stays with the piece before, since it may hold nothing but a footer."""
    try:
        ahead = stream.read(_SHORT_BYTES)
        if _NOT_TEXT.search(ahead) or not ahead:
            raise NeedsWhole
        while ahead:
            parts = [ahead, stream.read(PIECE_BYTES), stream.readline(limits.ROW_BYTES)]
            ahead = stream.read(_SHORT_BYTES)
            if len(ahead) < _SHORT_BYTES:
                parts, ahead = [*parts, ahead], b""
            elif not parts[-1].endswith(b"\n"):
                raise NeedsWhole
            yield b"".join(parts)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise NeedsWhole from None


def _conventions(notes: Sequence[str]) -> set[str]:
    return set(_CONVENTIONS.findall(" ".join(notes)))


def _shifted(text: str, rows: int) -> str:
    """A piece's note or question, with the row numbers of its file."""
    return _ROWS.sub(lambda found: re.sub(r"\d+", lambda row: str(int(row[0]) + rows), found[0]), text)
