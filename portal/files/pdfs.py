from typing import IO

from portal.refusal import Refusal


def is_pdf(content: bytes) -> bool:
    """Whether these bytes begin as a PDF does. Readers allow its mark anywhere in the first kilobyte."""
    return b"%PDF-" in content[:1024]


def check_pdf(file: IO[bytes], advice: str) -> None:
    file.seek(0)
    if not is_pdf(file.read(1024)):
        raise Refusal(f"{file.name} is not a PDF. {advice}")
