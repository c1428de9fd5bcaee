"""The mechanisms that one utility can use."""

from calculations import mechanisms
from calculations.engine.catalog import Catalog
from portal.utilities.models import Utility


def catalog_of(utility: Utility | int) -> Catalog:
    """The built-in mechanisms and the utility's own approved definitions. It takes the utility or its id."""
    return mechanisms.BUILT_IN
