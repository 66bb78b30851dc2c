"""Makes a route of a command that changes one trailer or move."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from pydantic import BaseModel

from yard.api.base import Request, SiteRouter, caller
from yard.models import Site


def add_command(
    to: SiteRouter,
    thing: str,
    answer: tuple[type[BaseModel], Callable[[Site, UUID], dict[str, Any]]],
    name: str,
    command: Callable[..., object],
    summary: str,
    schema: type[BaseModel] | None = None,
) -> None:
    """Add ``POST /{thing}s/{id}/{name}``, which hands the body's fields to the command."""
    response, respond = answer

    def without_body(request: Request, site: str, id: UUID) -> dict[str, Any]:
        command(*caller(request), id)
        return respond(request.auth.site, id)

    def with_body(request: Request, site: str, id: UUID, body: Any) -> dict[str, Any]:
        command(*caller(request), id, **body.model_dump())
        return respond(request.auth.site, id)

    if schema:
        with_body.__annotations__["body"] = schema
        if not any(field.is_required() for field in schema.model_fields.values()):
            with_body.__defaults__ = (schema(),)
    key = f"{name.replace('-', '_')}_{thing}"
    path = f"/{thing}s/{{uuid:id}}/{name}"
    route = to.post(path, response=response, summary=summary, operation_id=key, url_name=key, by_alias=True)
    route(with_body if schema else without_body)
