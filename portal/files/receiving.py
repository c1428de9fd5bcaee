"""Receives all the files of a request into one temporary file. Django's own handler keeps one open for each."""

import io
import tempfile
from contextlib import suppress
from typing import IO, Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler


class _Spool:
    """The temporary file, which closes with the last of its parts."""

    def __init__(self) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self.open_parts = 0


class _Part(io.RawIOBase):
    def __init__(self, spool: _Spool, start: int, size: int) -> None:
        self._spool, self._start, self._size, self._position = spool, start, size, 0
        spool.open_parts += 1

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._spool.file.seek(self._start + self._position)
        data = self._spool.file.read(max(0, min(len(buffer), self._size - self._position)))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        if not self.closed:
            self._spool.open_parts -= 1
            if not self._spool.open_parts:
                with suppress(OSError):  # On a full disk, what could not be written is no longer wanted.
                    self._spool.file.close()
        super().close()


class OneSpoolHandler(FileUploadHandler):
    _spool: _Spool | None = None

    def _growing(self) -> _Spool:
        self._spool = self._spool or _Spool()
        return self._spool

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self._growing().file.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        spool = self._growing()
        spool.file.flush()
        part = io.BufferedReader(_Part(spool, spool.file.tell() - file_size, file_size))
        return UploadedFile(part, self.file_name, self.content_type, file_size, self.charset, self.content_type_extra)
