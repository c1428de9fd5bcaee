"""Answers to the reader's questions: asked once, then remembered for that utility and dataset.

A kept answer is a dictionary of the `question`, the `answer` and its `label`, under the question's id.
"""

from collections.abc import ItemsView, Iterator, Mapping
from typing import Any

from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.inputs.models import Part, SavedAnswers
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

Kept = dict[str, str]
LONGEST_ANSWER = 200
HOLDS = "holds:"  # begins the id of an answer about which dataset a file holds


class Answers(Mapping[str, str]):
    """Answers as the reader takes them. Those that it looks up are the ones that the version records."""

    def __init__(self, kept: Mapping[str, Kept]) -> None:
        self.kept = kept
        self.used: dict[str, Kept] = {}

    def __getitem__(self, question: str) -> str:
        self.used[question] = self.kept[question]
        return self.used[question]["answer"]

    def __contains__(self, question: object) -> bool:
        return question in self.kept

    def items(self) -> ItemsView[str, str]:
        """A look through them all, which counts as using none."""
        return {question: kept["answer"] for question, kept in self.kept.items()}.items()

    def __iter__(self) -> Iterator[str]:
        return iter(self.kept)

    def __len__(self) -> int:
        return len(self.kept)


def remembered(utility: Utility, dataset: str) -> dict[str, Kept]:
    saved = SavedAnswers.objects.filter(utility=utility, dataset=dataset).first()
    return saved.answers if saved else {}


def answers_for(part: Part) -> Answers:
    merged = {**remembered(part.upload.utility, part.dataset), **part.answers}
    return Answers({question: kept for question, kept in merged.items() if kept is not None})


def to_keep(given: Mapping[str, str], asked: list[dict[str, Any]]) -> dict[str, Kept]:
    """The answers worth keeping for later uploads.

    An answer may come ahead of its question, as from a program that knows what will be asked.
    """
    questions = {question["id"]: question for question in asked}
    kept = {}
    for key, answer in given.items():
        question = questions.get(key, {"text": key, "choices": []})
        labels = dict(question["choices"])
        if labels and answer not in labels:
            raise Refusal(f"{question['text']} The answer must be one of {', '.join(map(repr, labels))}.")
        if len(answer) > LONGEST_ANSWER or not (answer + key).isprintable():
            raise Refusal(f"{question['text']} The answer must be plain text of at most {LONGEST_ANSWER} characters.")
        kept[key] = {"question": question["text"], "answer": answer, "label": labels.get(answer, answer)}
    return kept


def remember(part: Part) -> None:
    if part.answers_used:
        saved, _ = SavedAnswers.objects.get_or_create(utility=part.upload.utility, dataset=part.dataset)
        saved.answers.update(part.answers_used)
        saved.save()
    if moved := {question for question in part.answers_used if question.startswith(HOLDS)}:
        for other in SavedAnswers.objects.filter(utility=part.upload.utility).exclude(dataset=part.dataset):
            if moved & other.answers.keys():
                other.answers = {question: kept for question, kept in other.answers.items() if question not in moved}
                other.save()


@transaction.atomic
def forget_answer(*, utility: Utility, actor: User, dataset: Dataset, question: str) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    answers = remembered(utility, dataset.name)
    if forgotten := answers.pop(question, None):
        SavedAnswers.objects.filter(utility=utility, dataset=dataset.name).update(answers=answers)
        summary = f"Forgot a saved answer about {dataset.title}"
        record(utility=utility, actor=actor, action="dataset.answer_forgotten", summary=summary, details=forgotten)
