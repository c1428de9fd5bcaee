"""From uploaded bytes and tariff parameters to exact figures."""

import portal._forwards  # noqa: F401
