"""Trying other values on a run. Nothing here writes."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from calculations.analysis.trial import Adjustable, BadValues, adjustables, try_values
from calculations.runs.evaluation import replay
from filings.review.views import calculated_run_or_404
from portal.refusal import Refusal
from portal.ui.forms import form_methods
from portal.utilities.access import PREPARERS, UtilityRequest, allow

MOST_OFFERED = 40


@allow(*PREPARERS)
@form_methods
def trial(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    run = calculated_run_or_404(request, pk)
    form = {} if "reset" in request.POST else request.POST.dict()
    result, words = replay(run), str(form.get("q", "")).strip()
    values = adjustables(result)
    sent = {value.id: str(form.get(f"value-{value.id}", value.value)).strip() for value in values}
    typed = {value.id: sent[value.id] for value in values if sent[value.id] != value.value.strip()}
    context: dict[str, Any] = {"title": "Try other values", "run": run, "words": words}
    errors: dict[str, str] = {}
    try:
        if typed:
            context["tried"] = tried = try_values(run.declaration, result, typed)
            context["moved"] = [figure for figure in tried["figures"] if figure["moved"]]
    except BadValues as bad:
        errors = bad.errors
        context["refusal"] = "\n".join(errors.values())
    except Refusal as refusal:
        context["refusal"] = f"With these values the calculation would be refused: {refusal}"
    found = [value for value in values if _matches(value, words)]
    # What was typed stays in view, whatever is searched for next.
    offered = {value.id for value in _some_of_each_group(found)} | typed.keys()
    context["left_out"] = sum(value.id not in offered for value in found)
    context["searchable"] = len(values) > MOST_OFFERED
    context["rows"] = [
        {"value": value, "text": typed.get(value.id, value.value), "error": errors.get(value.id)}
        for value in values
        if value.id in offered
    ]
    return render(request, "review/trial.html", context)


def _matches(value: Adjustable, words: str) -> bool:
    return all(word in f"{value.group} {value.label}".casefold() for word in words.casefold().split())


def _some_of_each_group(values: list[Adjustable]) -> list[Adjustable]:
    if len(values) <= MOST_OFFERED:
        return values
    groups: dict[str, list[Adjustable]] = {}
    for value in values:
        groups.setdefault(value.group, []).append(value)
    return [value for members in groups.values() for value in members[: MOST_OFFERED // len(groups)]]
