"""Django's settings. Whatever an operator may change comes from the environment."""

from portal.settings.apps import *  # noqa: F403
from portal.settings.infrastructure import *  # noqa: F403
from portal.settings.web import *  # noqa: F403
