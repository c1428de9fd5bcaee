from django.http import Http404

from calculations.engine.mechanism import Mechanism
from calculations.tariffs.selectors import enabled_mechanisms
from filings.releases.declarations import released
from portal.utilities.models import Utility


def released_or_404(utility: Utility, name: str) -> Mechanism:
    for mechanism in released(enabled_mechanisms(utility)):
        if mechanism.name == name:
            return mechanism
    raise Http404
