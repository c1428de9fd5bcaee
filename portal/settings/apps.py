"""The installed apps."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]

RATELEAF_APPS = [
    f"{floor}.{config.parent.name}"
    for floor in ("portal", "calculations", "filings")
    for config in sorted((_ROOT / floor).glob("*/apps.py"))
]

INSTALLED_APPS = [
    "portal",
    *RATELEAF_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
