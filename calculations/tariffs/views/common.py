from collections.abc import Sequence

from django.contrib import messages

from calculations.tariffs.models import Change
from calculations.tariffs.selectors.changes import Approvers
from portal.utilities.access import UtilityRequest


def say_proposed(request: UtilityRequest, changes: Sequence[Change]) -> None:
    if not changes:
        messages.info(request, "Nothing was proposed: all of that is already approved or waiting for approval.")
        return
    what = "1 change" if len(changes) == 1 else f"{len(changes)} changes"
    messages.success(
        request, f"Proposed {what}, to be approved by {Approvers(request.utility).needed_for(changes[0])}."
    )
