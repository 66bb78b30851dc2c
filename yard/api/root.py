"""Puts the API's routes together, and turns bad requests into refusals."""

from importlib.metadata import version

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.openapi.docs import Swagger
from pydantic import BaseModel

from yard.api import (
    appointments,
    booking_rules,
    carriers,
    devices,
    figures,
    messages,
    moves,
    opening,
    phones,
    releases,
    setup,
    trailers,
    visits,
)
from yard.api.base import ANY_DEVICE, Error, Request, Time
from yard.api.bodies import LimitedParser
from yard.lib import clock
from yard.lib.errors import Refusal

api = NinjaAPI(
    title="Yardline",
    version=version("yardline"),
    urls_namespace="api",
    description="Send `Authorization: Bearer TOKEN`. A refusal is a 4xx with a `code` and a `detail`.",
    parser=LimitedParser(),
    # The default asks an outside service to validate the page.
    docs=Swagger(settings={"validatorUrl": None}),
)
for module in (
    visits,
    trailers,
    moves,
    appointments,
    booking_rules,
    devices,
    figures,
    messages,
    phones,
    releases,
    setup,
    opening,
    carriers,
):
    api.add_router("", module.router)


class TokenOut(BaseModel):
    site: str
    role: str
    name: str
    now: Time
    clock_rate: float


@api.get("/me", auth=ANY_DEVICE, response={200: TokenOut, frozenset({401, 403}): Error}, tags=["Tokens"])
def me(request: Request) -> dict[str, object]:
    """Get the token's site and role, and that site's time."""
    token, site = request.auth, request.auth.site
    now = clock.now(site).isoformat(timespec="milliseconds")
    return {
        "site": site.slug,
        "role": token.role,
        "name": token.name,
        "now": now,
        "clock_rate": site.clock_rate,
    }


def refusal(status: int, code: str, detail: str, **facts: object) -> JsonResponse:
    return JsonResponse({"code": code, "detail": detail, **facts}, status=status)


@api.exception_handler(Refusal)
def _refused(request: HttpRequest, error: Refusal) -> HttpResponse:
    return refusal(error.status, error.code, error.detail, **error.facts())


@api.exception_handler(AuthenticationError)
def _unknown_token(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = refusal(401, "unauthorized", "Send a valid token as “Authorization: Bearer TOKEN”.")
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    fault = error.errors[0]
    # A body's fields are found under the name of the route's argument, "body".
    names = [
        str(part) for part in fault["loc"] if part not in ("body", "query", "path", "form", "file", "filters")
    ]
    field = names[0][:40] if names else "body"
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "extra_forbidden":
        return refusal(422, "unknown_field", f"There is no field “{field}”.")
    return refusal(422, f"invalid_{field}", f"{field}: {message if names else 'should be a JSON object'}.")


@api.exception_handler(RequestDataTooBig)
def _too_large(request: HttpRequest, error: RequestDataTooBig) -> HttpResponse:
    return refusal(413, "too_large", "The request’s body is too large.")


@api.exception_handler(HttpError)
def _unreadable(request: HttpRequest, error: HttpError) -> HttpResponse:
    if isinstance(error.__cause__, Refusal):
        return _refused(request, error.__cause__)
    if isinstance(error.__cause__, RequestDataTooBig):
        return _too_large(request, error.__cause__)
    return refusal(
        error.status_code, "malformed_json", f"The body is not valid JSON: {error.__cause__ or error}"
    )
