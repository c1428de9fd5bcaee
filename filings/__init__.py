"""From figures to filed statements and billed rates."""

import portal._forwards  # noqa: F401
