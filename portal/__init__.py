"""The ground floor: settings, people, the audit record and background jobs."""

import portal._forwards  # noqa: F401
