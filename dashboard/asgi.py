"""The ASGI application: pages and API over HTTP, and the live sockets."""

import os

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dashboard.settings")
os.environ["YARDLINE_PROCESS"] = "web"
_http = get_asgi_application()

# These need Django's apps, which the line above loads.
from channels.auth import AuthMiddlewareStack  # noqa: E402
from channels.routing import ProtocolTypeRouter, URLRouter  # noqa: E402

from dashboard.limits import limit_load, limit_rate  # noqa: E402
from dashboard.urls import sockets  # noqa: E402

application = limit_rate(
    ProtocolTypeRouter({"http": limit_load(_http), "websocket": AuthMiddlewareStack(URLRouter(sockets))})
)
