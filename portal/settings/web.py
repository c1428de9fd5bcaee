"""Pages, sign-in and the browser's security."""

import os
from urllib.parse import urlsplit

from portal.settings.api import *  # noqa: F403
from portal.settings.infrastructure import BASE_DIR, BASE_URL


def _listed(name: str) -> list[str]:
    return [item.strip() for item in os.environ.get(name, "").split(",") if item.strip()]


DEBUG = False
DEMO = os.environ.get("RATELEAF_DEMO") == "1"

# An https address turns on every TLS-only protection.
_public = urlsplit(BASE_URL)
_tls = _public.scheme == "https"

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", _public.hostname or "", *_listed("RATELEAF_ALLOWED_HOSTS")]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
CSRF_FAILURE_VIEW = "portal.ui.errors.stale_form"
CSRF_COOKIE_HTTPONLY = True
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _tls
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _tls
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _tls else 0
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _tls else None
SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^readyz$"]

# Browsers share cookies among a host's ports, and a demo may run beside the real portal.
SESSION_COOKIE_NAME = "rateleaf_demo_session" if DEMO else "rateleaf_session"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
IDLE_MINUTES = int(os.environ.get("RATELEAF_IDLE_MINUTES", "30"))

ROOT_URLCONF = "portal.urls"
MIDDLEWARE = [
    "portal.operations.logs.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "portal.ui.security.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.administration.middleware.AccessMiddleware",
    "portal.ui.errors.RefusalMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.upkeep.context.membership",
                "portal.upkeep.context.installation",
            ],
            "builtins": [
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
                "portal.ui.tags",
                "calculations.tariffs.templatetags.titles",
            ],
        },
    }
]
FORM_RENDERER = "portal.ui.forms.Renderer"
# An approval page may tick many changes at once, and a typed dataset has a field for each cell.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
# NYISO publishes a file a day, for prices and for load.
DATA_UPLOAD_MAX_NUMBER_FILES = 800
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "portal.files.receiving.OneSpoolHandler",
]

# Static files are served from the installed packages, so there is no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en-us"
USE_I18N = False
USE_TZ = True
TIME_ZONE = "America/New_York"
FORMAT_MODULE_PATH = "portal.ui.formats"

# Sign-in throttling counts in the database, so that it holds across processes and while Redis is down.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "throttle_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "process": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}

AUTH_USER_MODEL = "utilities.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
PASSWORD_RESET_TIMEOUT = 2 * 3600
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "account_login"

ACCOUNT_ADAPTER = "portal.administration.sign_in.AccountAdapter"
ACCOUNT_FORMS = {"login": "portal.administration.sign_in.SignInForm"}
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[Rateleaf] "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
# An office shares one address, so the limits by address are loose and those by account are tight.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/5m/key"}
# Behind a TLS proxy every request comes from the proxy, which names the real sender in X-Forwarded-For.
ALLAUTH_TRUSTED_PROXY_COUNT = int(os.environ.get("RATELEAF_PROXY_COUNT") or _tls)
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Rateleaf"
MFA_TOTP_TOLERANCE = 1

SOCIALACCOUNT_ADAPTER = "portal.administration.sign_on.SignOnAdapter"
# A link, not a form: the pages' policy lets no form lead to another origin.
SOCIALACCOUNT_LOGIN_ON_GET = True
SOCIALACCOUNT_REQUESTS_TIMEOUT = 10
