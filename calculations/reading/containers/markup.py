"""The XML inside a workbook, read as a stream."""

from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from calculations.reading import limits
from calculations.reading.containers.archives import damaged

Attributes = dict[str, str]
_LONGEST_SILENCE = 16 * limits.MEGABYTE
_DEEPEST = 200


class Walker:
    """The base of the readers that go through a file's markup tag by tag.

    Subclasses take tags without their prefix, and gather text in `texts` while `listening`.
    """

    reads = "a workbook"

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.listening = False

    def start(self, tag: str, attributes: Attributes) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def keep_text(self, text: str) -> None:
        if self.listening and len(self.texts) < 200:
            self.texts.append(text)

    def take_text(self) -> str:
        text = "".join(self.texts)[: 2 * limits.CELL_LENGTH]
        self.texts.clear()
        return text

    def walk(self, chunks: Iterable[bytes]) -> Iterator[None]:
        """Pauses after each chunk, so that what was gathered can be taken away."""
        depth = fed = 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            self.start(tag.rpartition(":")[2] if ":" in tag else tag, attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            self.end(tag.rpartition(":")[2] if ":" in tag else tag)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, self.keep_text
        parser.StartDoctypeDeclHandler = _refuse_entities
        try:
            for chunk in chunks:
                parser.Parse(chunk)
                fed += len(chunk)
                if depth > _DEEPEST or fed - parser.CurrentByteIndex > _LONGEST_SILENCE:
                    raise ValueError
                yield
            parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError, OverflowError):
            raise damaged(self.reads) from None
        yield


def _refuse_entities(*declaration: object) -> None:
    raise ValueError("No workbook declares entities, which can swell without limit.")


def visit(chunks: Iterable[bytes], start: Callable[[str, Attributes], None]) -> None:
    """Go through the elements of an XML part. For a part whose attributes are all that matter."""
    walker = Walker()
    walker.start = start  # type: ignore[method-assign, assignment]
    for _ in walker.walk(chunks):
        pass
