from collections.abc import Sequence

from calculations.tariffs.models import Change
from portal.hooks import Listeners
from portal.utilities.models import Utility

on_approval: Listeners[[Utility, Sequence[Change]]] = Listeners()
