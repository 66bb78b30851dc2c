"""Django's settings. What differs between installations comes from the environment; see docs/deployment.md."""

import os
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url
from django.utils.functional import lazy
from django.utils.module_loading import import_string

from dashboard import data_folder, gateways
from dashboard.sso import config as sso

_PACKAGE = Path(__file__).resolve().parent


def _assets(name: str) -> Path:
    """Return a folder of assets, which is inside the package in a wheel, and beside it in a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def _installed(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise SystemExit(f"The package {package} is missing. Install Yardline again.")
    return Path(spec.origin).parent


_IS_WEB = os.environ.get("YARDLINE_PROCESS") == "web"

DEBUG = False
SECRET_KEY = os.environ.get("YARDLINE_SECRET_KEY") or data_folder.secret(
    "secret-key", lambda: secrets.token_urlsafe(50)
)
YARDLINE_URL = os.environ.get("YARDLINE_URL", "http://127.0.0.1:8000").rstrip("/")
# Links are made from YARDLINE_URL and never from the Host header, so a forged one gains nothing.
ALLOWED_HOSTS = ["*"]
CSRF_TRUSTED_ORIGINS = [YARDLINE_URL]
CSRF_FAILURE_VIEW = "dashboard.views.errors.expired_form"
SESSION_COOKIE_NAME = "yardline_session"
CSRF_COOKIE_NAME = "yardline_csrf"
METRICS_TOKEN = os.environ.get("YARDLINE_METRICS_TOKEN", "")
MAX_REQUEST_BYTES = DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20  # well above a camera's pictures
WEBHOOKS_PRIVATE = os.environ.get("YARDLINE_WEBHOOKS_PRIVATE") == "1"

SMS_URL = gateways.sms_url(os.environ)
SMS_COUNTRIES = gateways.sms_countries(os.environ)
SMS_PER_VISIT = gateways.cap(os.environ, "YARDLINE_SMS_PER_VISIT", 8)
SMS_PER_NUMBER = gateways.cap(os.environ, "YARDLINE_SMS_PER_NUMBER", 20)
SMS_PER_DAY = gateways.cap(os.environ, "YARDLINE_SMS_PER_DAY", 500)
MAIL_SERVER = gateways.mail_server(os.environ)
DEFAULT_FROM_EMAIL = gateways.mail_sender(os.environ)
# Only the outbox sends mail, and it names its backend. Django's default would try localhost:25.
EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"

if os.environ.get("YARDLINE_BEHIND_TLS") == "1":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = YARDLINE_URL.partition("://")[2]
    # Monitors ask from inside, and cameras follow no redirect.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^livez$", r"^metrics$", r"^g(/|$)"]
    SECURE_HSTS_SECONDS = 180 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "ninja",  # installed, it serves its documentation page without a CDN
    "yard",
    "yard.desk",
    "yard.releases",
    "dashboard",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "dashboard.middleware.DatabaseAway",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "dashboard.middleware.finish_response",
    "dashboard.sizes.limit_forms",  # before all that may read a form
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
]
ROOT_URLCONF = "dashboard.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.static",
                "dashboard.templatetags.yardline",
                "dashboard.templatetags.trailers",
            ],
        },
    }
]
FORM_RENDERER = "dashboard.forms.base.Renderer"

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    _assets("static"),
    ("plotly", _installed("plotly") / "package_data"),
    ("fonts", _installed("yard") / "tickets" / "noto"),
]
SERVESTATIC_USE_FINDERS = True

DATABASES: dict[str, Any]
if os.environ.get("DATABASE_URL"):
    DATABASES = {"default": dj_database_url.config()}
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": data_folder.create() / "yardline.sqlite3"}
    }
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        # FULL, so that an arrival that was acknowledged survives a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
    DATABASES["default"]["OPTIONS"].setdefault("application_name", "yardline")  # a restore looks for it
    # PostgreSQL too takes longer to plan a small query than to run it.
    _prepares = os.environ.get("YARDLINE_PREPARED_STATEMENTS") != "0"
    DATABASES["default"]["OPTIONS"] |= {
        "server_side_binding": True,
        "prepare_threshold": 2 if _prepares else None,
    }
    DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
    if _IS_WEB:
        # More would only fight for the interpreter, while they hold their sites' locks.
        DATABASES["default"]["OPTIONS"]["pool"] = {
            "min_size": 2,
            "max_size": 10,
            "timeout": 10,
            "reconnect_timeout": 3,
        }
DATABASES["default"]["CONN_MAX_AGE"] = 0 if "pool" in DATABASES["default"]["OPTIONS"] else 600
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = data_folder.broker_url()
CHANNEL_LAYERS = {
    "default": {
        # Unlike the list-based layer, it drops nothing in a burst, and its sockets outlive the broker.
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        "CONFIG": {
            "hosts": [{"address": REDIS_URL}],
            "prefix": lazy(lambda: import_string("yard.lib.broker.prefix")(), str)(),
        },
    }
}
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://")
CELERY_IMPORTS = ["dashboard.tasks"]
CELERY_TASK_IGNORE_RESULT = True
# Each queue has a worker of its own, so that neither a long search nor a dead printer delays a ticket.
CELERY_TASK_DEFAULT_QUEUE = "live"
CELERY_TASK_ROUTES = {"desk.*": {"queue": "desk"}, "errands.*": {"queue": "errands"}}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True  # no task is affected; unset, Celery warns
# Otherwise the worker connects to the database anew for every task.
CELERY_DB_REUSE_MAX = 1000
CELERY_BEAT_SCHEDULER = "yard.lib.timer:MonotonicScheduler"
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "yard.sweep", "schedule": 2, "options": {"expires": 4}},
    "keep house": {"task": "errands.keep_house", "schedule": 20, "options": {"expires": 20}},
    "sweep the desk": {"task": "yard.sweep_desk", "schedule": 4, "options": {"expires": 4}},
}
if MAIL_SERVER:
    CELERY_BEAT_SCHEDULE["reports"] = {
        "task": "errands.send_reports",
        "schedule": 20,
        "options": {"expires": 20},
    }
if os.environ.get("YARDLINE_DEMO"):
    CELERY_BEAT_SCHEDULE["demo"] = {"task": "desk.demo_wave", "schedule": 5, "options": {"expires": 5}}

OIDC: Any = sso.from_environment(os.environ)
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
] + [{"NAME": "dashboard.passwords.MaximumLengthValidator"}]

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"
USE_TZ = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "dashboard.logs.MaskingFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {
        "console": {"class": "logging.StreamHandler", "formatter": "plain"},
        "nowhere": {"class": "logging.NullHandler"},
    },
    "root": {"handlers": ["console"], "level": os.environ.get("YARDLINE_LOG_LEVEL", "WARNING").upper()},
    # A refused request is no fault of ours.
    "loggers": {
        "django.request": {"level": "ERROR"},
        "fpdf": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "httpx": {"level": "WARNING"},
        # Both name the gateway's address and the driver's number, even in warnings.
        "apprise": {"level": "WARNING", "handlers": ["nowhere"], "propagate": False},
        "urllib3": {"handlers": ["nowhere"], "propagate": False},
        "celery.app.trace": {"level": "WARNING"},
        "celery.worker.strategy": {"level": "WARNING"},
        "celery.beat": {"level": "WARNING"},
    },
}
