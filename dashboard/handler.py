"""Django's HTTP handler, on a fixed set of threads.

Django's own starts a thread for each request and crosses to it several times, which costs more than most answers.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.core import signals
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler
from django.http import HttpRequest, HttpResponseBase
from servestatic.middleware import ServeStaticMiddleware

# Most of them wait for a plan or a lock. Further requests queue.
REQUESTS_AT_ONCE = 64


class Handler(ASGIHandler):
    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = ThreadPoolExecutor(REQUESTS_AT_ONCE, "request")
        self._file_or_view = ServeStaticMiddleware(self._view)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """Reading and sending happen outside the threads, so that a slow client holds none."""
        try:
            body = await self.read_body(receive)
        except RequestAborted:
            return
        with body:
            request, refusal = self.create_request(scope, body)
            response: Any = await self._file_or_view(request) if request else refusal
        response.setdefault("X-Content-Type-Options", "nosniff")
        try:
            await self.send_response(response, send)
        finally:
            if not response.closed:
                response.close()

    async def _view(self, request: HttpRequest) -> HttpResponseBase:
        return await asyncio.get_running_loop().run_in_executor(self._threads, self._respond, request)

    def _respond(self, request: HttpRequest) -> HttpResponseBase:
        signals.request_started.send(sender=type(self))
        response = self.get_response(request)
        response.close()  # hands this thread's database connection back, so no view may stream
        return response
