"""The web application, for waitress, gunicorn or any other WSGI server."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
_pages = get_wsgi_application()

from portal.operations.serving import OnceDatabaseIsFit  # noqa: E402  (it imports models, so Django comes first)

application = OnceDatabaseIsFit(_pages)
