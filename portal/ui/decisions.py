"""Answers the form in `ui/decision.html`."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from portal.approvals import Procedure
from portal.refusal import Refusal
from portal.utilities.access import UtilityRequest


def decide_posted(request: UtilityRequest, procedure: Procedure[Any], pk: int) -> HttpResponse:
    item = get_object_or_404(procedure.rows(request.utility), pk=pk)
    try:
        if ("approve" in request.POST) == ("decline" in request.POST):
            raise Refusal("Choose whether to approve or decline it.")
        verdict = procedure.decide(item, actor=request.user, approve="approve" in request.POST)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"The {procedure.noun} is {verdict}.")
    return redirect(procedure.path(item))
