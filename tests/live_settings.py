"""The real settings, for the processes that tests start."""

import os

from django.conf.global_settings import PASSWORD_HASHERS as REAL_HASHERS
from django.db.backends.signals import connection_created

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS
from tests.pauses import obey_pauses

# The fixtures' users have quick hashes.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", *REAL_HASHERS]
INSTALLED_APPS = [*INSTALLED_APPS, *os.environ.get("TEST_APPS", "").split()]
# On a busy machine, a tour of every page outlasts the five minutes after which a password is asked for again.
ACCOUNT_REAUTHENTICATION_TIMEOUT = 3600

connection_created.connect(obey_pauses)
