"""Limits on size and rate. They sit in front of Django, so a refusal costs next to nothing.

Each web process counts for itself, so the limits hold without the broker.
"""

import json
import re
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from typing import Any

from django.conf import settings

Application = Callable[[Any, Any, Any], Awaitable[None]]

_REMEMBERED = 20_000
_CREDENTIAL = re.compile(rb"yl_\w+|Basic \S+|yardline_session=\w+|/(?:t|tickets)/\w+")


class Allowance:
    """A token bucket for each caller."""

    def __init__(self, burst: int, a_second: float) -> None:
        self.burst, self.a_second = burst, a_second
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def __contains__(self, caller: Hashable) -> bool:
        return caller in self._buckets

    def left(self, caller: Hashable) -> float:
        level, since = self._buckets.get(caller, (self.burst, time.monotonic()))
        return min(self.burst, level + (time.monotonic() - since) * self.a_second)

    def spend(self, caller: Hashable) -> None:
        self._buckets[caller] = (max(self.left(caller) - 1, 0), time.monotonic())
        self._buckets.move_to_end(caller)
        if len(self._buckets) > _REMEMBERED:
            self._buckets.popitem(last=False)


async def _refuse(scope: Any, send: Any, status: int, code: str, detail: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close"})
        return
    headers = [(b"content-type", b"application/json"), *[(b"retry-after", b"1")] * (status == 429)]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": json.dumps({"code": code, "detail": detail}).encode()})


def limit_rate(application: Application) -> Application:
    """A credential that has worked has an allowance of its own. All else shares its address's, a smaller one."""
    proven, strangers = Allowance(burst=3000, a_second=200), Allowance(burst=2000, a_second=50)

    async def limited(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        places = (
            headers.get(b"authorization"),
            scope["path"].encode(errors="replace"),
            scope["query_string"],
            headers.get(b"cookie"),
        )
        found = _CREDENTIAL.search(b" ".join(filter(None, places)))
        credential = hash(found[0]) if found else None
        allowance, caller = (
            (proven, credential) if credential in proven else (strangers, (scope["client"] or ("",))[0])
        )
        if allowance.left(caller) < 1:
            return await _refuse(
                scope, send, 429, "too_many_requests", "Too many requests. Try again in a second."
            )
        allowance.spend(caller)

        async def noting_success(message: Any) -> None:
            worked = message["type"] == "websocket.accept" or message.get("status", 400) < 300
            if worked and allowance is strangers and credential is not None and not _is_public(scope["path"]):
                proven.spend(credential)
            await send(message)

        return await application(scope, receive, noting_success)

    return limited


def _is_public(path: str) -> bool:
    return path.startswith(("/static/", "/login", "/healthz", "/api/v1/docs", "/api/v1/openapi"))


def limit_size(application: Application) -> Application:
    """Refuse a huge body as soon as it shows, since Django would spool all of it."""
    limit = settings.MAX_REQUEST_BYTES
    too_large = (413, "too_large", f"The request is larger than {limit // 2**20} MB.")

    async def limited(scope: Any, receive: Any, send: Any) -> None:
        received = 0

        async def counted() -> Any:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                await _refuse(scope, send, *too_large)
                return {"type": "http.disconnect"}
            return message

        if int(dict(scope["headers"]).get(b"content-length", 0)) > limit:
            return await _refuse(scope, send, *too_large)
        return await application(scope, counted, send)

    return limited
