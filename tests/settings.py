"""The real settings, with a throwaway data folder and nothing slow."""

import atexit
import os
import shutil
import tempfile

os.environ["RATELEAF_DATA_DIR"] = tempfile.mkdtemp(prefix="rateleaf-tests-")
atexit.register(shutil.rmtree, os.environ["RATELEAF_DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403
from portal.settings import CACHES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# The cache table is not a model, so it would outlive the flush between transactional tests.
CACHES = {**CACHES, "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "LOCATION": "tests"}}
# Look static files up on demand, instead of listing them all for each test client.
WHITENOISE_AUTOREFRESH = True
# No test may reach the real site. Those of the fetch name a stand-in that they start.
NYISO_PRICES_URL = "unset:"
CELERY_BROKER_URL = "memory://"
REMINDER_EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
