"""What the reader asks rather than guess, and the answers that it is given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from calculations.engine.months import Month
from portal.refusal import Refusal

READ, LEAVE_OUT = "read", "leave-out"  # the answers about whatever may be used or left out


class QuestionKind(StrEnum):
    COLUMN = "column"
    LABEL = "label"
    SHEET = "sheet"
    ACCOUNT = "account"
    INTERVAL = "interval"
    CLOCK = "clock"
    UNIT = "unit"
    SIGN = "sign"
    ROWS = "rows"
    DATE = "date"


@dataclass(frozen=True)
class Question:
    """Something that the reader must ask before it can go on.

    `choices` are (answer, label) pairs; with none, the answer is typed. `suggestion` is a likely answer.
    """

    id: str
    kind: QuestionKind
    text: str
    choices: tuple[tuple[str, str], ...] = ()
    suggestion: str = ""
    file: str = ""


@dataclass(frozen=True)
class ReadOptions:
    """How to read some files.

    `answers` go by question id. An id names what was asked about, so an answer is safe to keep for later uploads.

    `known` gives the codes that a column may hold. Any other label in that column becomes a question.
    With `only_months`, the rows of every other month are passed over, faults and all. It is never saved.
    A `thorough` reading has a person at hand. It also asks about amounts that seem only to explain the data, such as a
    price or a running balance, which any other reading leaves out with a note.
    """

    answers: Mapping[str, str] = field(default_factory=dict)
    known: Mapping[str, Sequence[str]] = field(default_factory=dict)
    only_months: frozenset[Month] | None = None
    thorough: bool = False


class NeedsAnswers(Refusal):
    """Answer these and read again. The answers may lead to more questions: columns come before their labels."""

    def __init__(self, dataset: str, questions: Iterable[Question]) -> None:
        self.dataset, self.questions = dataset, list(questions)
        lines = (f"  {question.text}" for question in self.questions)
        super().__init__("\n".join([f"{dataset} cannot be read without guessing:", *lines]))
