"""What applies to every request and response."""

import json
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

# Plotly sets styles from script. Scripts come from our own files alone.
_CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'self'; object-src 'none'"
)

Application = Callable[[Any, Any, Any], Awaitable[None]]


def finish_response(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_json = response.get("Content-Type", "").startswith("application/json")
        if request.path.startswith("/api/") and response.status_code >= 400 and not is_json:
            response = _as_refusal(response)
        response.setdefault("Content-Security-Policy", _CONTENT_POLICY)
        response.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def _as_refusal(page: HttpResponse) -> HttpResponse:
    """Django's own errors, such as for an unknown route, in the form that the API promises."""
    status = HTTPStatus(page.status_code)
    body = {"code": status.name.lower(), "detail": f"{status.phrase}. The routes are listed at /api/v1/docs."}
    return JsonResponse(body, status=status, headers={"Allow": page["Allow"]} if "Allow" in page else None)


def limit_body(application: Application) -> Application:
    """Refuse a huge body as soon as it shows. Django would first spool all of it to disk."""
    limit = settings.MAX_REQUEST_BYTES

    async def limited(scope: Any, receive: Any, send: Any) -> None:
        received = 0

        async def refuse() -> None:
            detail = f"The request is larger than {limit // 2**20} MB."
            headers = [(b"content-type", b"application/json")]
            await send({"type": "http.response.start", "status": 413, "headers": headers})
            await send(
                {
                    "type": "http.response.body",
                    "body": json.dumps({"code": "too_large", "detail": detail}).encode(),
                }
            )

        async def counted() -> Any:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
            await refuse()
            return {"type": "http.disconnect"}

        if int(dict(scope["headers"]).get(b"content-length", 0)) > limit:
            await refuse()
        else:
            await application(scope, counted, send)

    return limited
