"""Folders, the database, file storage, the job queue, email and logs. docs/operation.md lists each variable."""

import hashlib
import json
import os
import ssl
from collections.abc import Callable
from typing import Any

import dj_database_url

from portal import data_folder

_env = os.environ.get

BASE_DIR = data_folder.ROOT
DATA_DIR = data_folder.chosen_folder()
data_folder.make_private(DATA_DIR)

SECRET_KEY = _env("RATELEAF_SECRET_KEY") or data_folder.secret_in(DATA_DIR / "secret-key")
# The address at which people reach the portal, for links in emails and calendar entries.
BASE_URL = (_env("RATELEAF_BASE_URL") or data_folder.last_address(DATA_DIR) or "http://127.0.0.1:8000").rstrip("/")

WSGI_APPLICATION = "portal.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

_database: dict[str, Any] = dict(
    dj_database_url.parse(os.environ["DATABASE_URL"])
    if _env("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": str(DATA_DIR / "rateleaf.sqlite3")}
)
_database.update(CONN_MAX_AGE=300, CONN_HEALTH_CHECKS=True)
if "sqlite" in _database["ENGINE"]:
    _database["OPTIONS"] = {
        # A transaction that began as a reader fails at once when it tries to write, whatever the time-out.
        "transaction_mode": "IMMEDIATE",
        "timeout": 300,
        "cached_statements": 512,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA journal_size_limit=67108864",
    }
else:
    _database.setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
    # Read committed, whatever the server's default: at a higher level, reads after `lock_utility` could be stale.
    _database["OPTIONS"]["isolation_level"] = 2
    # Such a cursor outlives its transaction, and a transaction pooler may by then have changed the connection.
    _database["DISABLE_SERVER_SIDE_CURSORS"] = True
DATABASES = {"default": _database}

STORAGES = {
    "default": {
        "BACKEND": _env("RATELEAF_STORAGE_BACKEND") or "portal.files.storage.WholeFileStorage",
        "OPTIONS": json.loads(_env("RATELEAF_STORAGE_OPTIONS") or "{}"),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MEDIA_ROOT = DATA_DIR / "files"

REDIS_URL = _env("REDIS_URL", "")
EMBEDDED_QUEUE = DATA_DIR / "queue.sqlite3"
# Named after the database, so that a demo or a test on the same Redis never takes this installation's messages.
QUEUE_PREFIX = (
    _env("RATELEAF_QUEUE_PREFIX") or f"rateleaf-{hashlib.sha256(_database['NAME'].encode()).hexdigest()[:12]}"
)
CELERY_TASK_DEFAULT_QUEUE = QUEUE_PREFIX
# The file's path stays out of the URL, in which ";", "?" and "%" would mean something else.
CELERY_BROKER_URL = REDIS_URL or "sqla+sqlite:///"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    {"global_keyprefix": f"{QUEUE_PREFIX}:", "socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0}
    if REDIS_URL
    else {"max_retries": 0}
)
if REDIS_URL.startswith("rediss:"):
    # Without this, kombu accepts any certificate.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
# A message only wakes a worker: the job's row is the record, so nothing relies on acknowledgements or redelivery.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# How long a silent worker keeps its jobs before another takes them up.
JOB_LEASE_SECONDS = float(_env("RATELEAF_JOB_LEASE_SECONDS") or 30)

EMAIL_HOST = _env("RATELEAF_EMAIL_HOST", "")
EMAIL_BACKEND = "portal.operations.mail.MailBackend"
REMINDER_EMAIL_BACKEND = "portal.operations.mail.ReminderBackend"
EMAIL_FILE_PATH = DATA_DIR / "outbox"
EMAIL_PORT = int(_env("RATELEAF_EMAIL_PORT") or 587)
EMAIL_HOST_USER = _env("RATELEAF_EMAIL_USER", "")
EMAIL_HOST_PASSWORD = _env("RATELEAF_EMAIL_PASSWORD", "")
EMAIL_USE_TLS = _env("RATELEAF_EMAIL_TLS", "1") != "0"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = SERVER_EMAIL = _env("RATELEAF_EMAIL_FROM") or "Rateleaf <rateleaf@localhost>"


def _given(**variables: tuple[str, Callable[[str], object]]) -> dict[str, object]:
    return {field: read(os.environ[name]) for field, (name, read) in variables.items() if _env(name)}


# What the environment sets of the installation's pages, where it can then not be changed.
FIXED_BY_OPERATOR = {
    "mail": _given(
        port=("RATELEAF_EMAIL_PORT", int),
        security=("RATELEAF_EMAIL_TLS", lambda text: {"0": "none", "implicit": "implicit"}.get(text, "starttls")),
        user=("RATELEAF_EMAIL_USER", str),
        password=("RATELEAF_EMAIL_PASSWORD", str),
        sender=("RATELEAF_EMAIL_FROM", str),
    ),
    "backups": _given(
        folder=("RATELEAF_BACKUP_DIR", lambda text: os.path.abspath(os.path.expanduser(text))),
        hour=("RATELEAF_BACKUP_HOUR", lambda text: int(text) % 24),
        keep_days=("RATELEAF_BACKUP_KEEP_DAYS", int),
        trial_days=("RATELEAF_BACKUP_TRIAL_DAYS", int),
    ),
    "sign_on": _given(
        issuer=("RATELEAF_OIDC_ISSUER", str),
        client_id=("RATELEAF_OIDC_CLIENT_ID", str),
        client_secret=("RATELEAF_OIDC_CLIENT_SECRET", str),
        name=("RATELEAF_OIDC_NAME", str),
        trusts_addresses=("RATELEAF_OIDC_TRUST_EMAIL", lambda text: text == "1"),
    ),
}

LOG_FILE = _env("RATELEAF_LOG_FILE")
# Watching is for logrotate, and Windows lets nobody move an open file.
_log_handler = "logging.FileHandler" if os.name == "nt" else "logging.handlers.WatchedFileHandler"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "portal.operations.logs.JsonFormatter"}},
    "handlers": {
        "log": {"class": _log_handler, "filename": LOG_FILE, "encoding": "utf-8", "formatter": "json"}
        if LOG_FILE
        else {"class": "logging.StreamHandler", "formatter": "json"}
    },
    "root": {"handlers": ["log"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        **{floor: {"level": _env("RATELEAF_LOG_LEVEL") or "INFO"} for floor in ("portal", "calculations", "filings")},
    },
}
