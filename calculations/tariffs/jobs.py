from datetime import timedelta

from calculations.tariffs.services.misread_leaves import propose_mended_leaves
from portal.jobs import periodic
from portal.utilities.models import Utility


@periodic(every=timedelta(hours=1))
def mend_misread_leaves() -> None:
    for utility in Utility.objects.all():
        propose_mended_leaves(utility=utility)
