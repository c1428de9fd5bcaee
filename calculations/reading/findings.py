"""What one reading has found so far: problems, questions and things inferred."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from calculations.engine.datasets import Dataset
from calculations.engine.tables import Origin
from calculations.reading.options import NeedsAnswers, Question, QuestionKind, ReadOptions
from calculations.reading.problems import LISTED_PER_KIND, Fault, Problem, ProblemKind, Unreadable
from calculations.reading.tally import Tally

if TYPE_CHECKING:
    import polars as pl

MOST_NOTES = 40
MOST_QUESTIONS = 100


class Findings:
    def __init__(self, dataset: Dataset, options: ReadOptions, tally: Tally | None = None) -> None:
        self.dataset, self.options, self.tally = dataset, options, tally or Tally()
        self.times_asked = 0  # counts a question each time that it comes up
        self.problems: list[Problem] = []
        self.counts: Counter[ProblemKind] = Counter()
        self.questions: dict[str, Question] = {}
        self._notes: dict[str, dict[str, None]] = {}

    def refuse(self, problem: Problem) -> None:
        self.counts[problem.kind] += 1
        if self.counts[problem.kind] <= LISTED_PER_KIND:
            self.problems.append(problem)

    def refuse_many(self, kind: ProblemKind, count: int, problems: Iterable[Problem]) -> None:
        """Refuse many rows for one kind of problem. `problems` is drawn on only for as many as will be listed."""
        self.problems += islice(problems, max(0, LISTED_PER_KIND - self.counts[kind]))
        self.counts[kind] += count

    def note(self, place: str, text: str) -> None:
        self._notes.setdefault(text, {})[place] = None

    def answer(self, question: Question) -> str | None:
        """The answer, if a valid one was given. Otherwise the question is kept to be asked."""
        given = (self.options.answers.get(question.id) or "").strip()
        if given and (not question.choices or given in dict(question.choices)):
            return given
        self.ask(question)
        return None

    def has_answer(self, identity: str) -> bool:
        return identity in self.options.answers

    def answers_like(self, start: str) -> dict[str, str]:
        """The answers whose ids start so, without their being recorded as used."""
        return {key: answer for key, answer in self.options.answers.items() if key.startswith(start)}

    def ask(self, question: Question) -> None:
        self.times_asked += 1
        if len(self.questions) < MOST_QUESTIONS:
            self.questions.setdefault(question.id, question)

    def stop_if_unsettled(self) -> None:
        if self.problems:
            raise Unreadable(self.dataset.name, self.problems, +self.counts)
        if self.questions:
            raise NeedsAnswers(self.dataset.name, self.questions.values())

    @property
    def notes(self) -> list[str]:
        """What was inferred while reading. What many files have in common is said once."""
        notes = [f"{listed(list(places), 2)}: {text}".removeprefix(": ") for text, places in self._notes.items()]
        if len(notes) > MOST_NOTES:
            notes[MOST_NOTES:] = [f"{len(notes) - MOST_NOTES:,} more notes like these are not shown."]
        return [f"{self.dataset.name}: {note}" for note in notes]


@dataclass(frozen=True)
class Place:
    """One sheet of one file, and the findings that it adds to."""

    findings: Findings
    file: str
    sheet: str = ""

    def __str__(self) -> str:
        return str(Origin(self.file, sheet=self.sheet))

    def refuse(self, fault: Fault, row: int = 0, column: str = "") -> None:
        self.findings.refuse(fault.at(self.file, self.sheet, row, column))

    def ask(self, kind: QuestionKind, identity: str, text: str, choices: Mapping[str, str] | None = None) -> str | None:
        """The answer, or None once the question has been kept to be asked."""
        return self.findings.answer(Question(identity, kind, text, tuple((choices or {}).items()), file=self.file))

    def ask_again(self, kind: QuestionKind, identity: str, text: str) -> None:
        self.findings.ask(Question(identity, kind, text, file=self.file))

    def note(self, text: str) -> None:
        self.findings.note(str(self), text)


def listed(items: Sequence[object] | pl.Series, most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def rows_text(rows: Sequence[int] | pl.Series) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows)}"
