from django.shortcuts import get_object_or_404

from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from portal.utilities.access import UtilityRequest


def calculated_run_or_404(request: UtilityRequest, pk: int) -> Run:
    return get_object_or_404(with_outcomes(request.utility.runs.filter(outcome__refusal="", entered=False)), pk=pk)
