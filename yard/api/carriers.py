"""The routes that merge carriers, and that give their visits and detention as files."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, StreamingHttpResponse
from ninja import Status
from pydantic import BaseModel, Field

from scheduler import tables
from yard import carriers
from yard.api.base import OPERATOR, Input, Page, Request, SiteRouter, Whole, caller
from yard.control import merging
from yard.desk.exports import XLSX
from yard.interpreter import statement
from yard.inventory import listing
from yard.lib.errors import BadInput
from yard.lib.text import clean_text, match_key
from yard.models import Site, Visit

router = SiteRouter(auth=OPERATOR, tags=["Carriers"])


class MergeIn(Input):
    into: Whole = Field(description="The id of the carrier to keep.")


class MergedOut(BaseModel):
    id: int
    name: str
    other_names: list[str]


class DoubtOut(BaseModel):
    id: int
    name: str
    looks_like: int


@router.post("/carriers/{int:id}/merge", response=MergedOut)
def merge_carrier(request: Request, site: str, id: int, body: MergeIn) -> dict[str, Any]:
    """Move a carrier's visits and bookings to another, for good. Its name and link then lead to that one."""
    kept = merging.merge(*caller(request), id, body.into)
    return {"id": kept.pk, "name": kept.name, "other_names": list(kept.other_names.values())}


@router.get("/carriers/doubtful", response=Page[DoubtOut])
def list_doubtful_carriers(request: Request, site: str) -> dict[str, Any]:
    """List the new carriers whose name is nearly that of a known one."""
    found = carriers.doubtful(request.auth.site)
    items = [{"id": one.pk, "name": one.name, "looks_like": one.looks_like_id} for one in found]
    return {"items": items, "count": len(items)}


@router.post("/carriers/{int:id}/keep-apart", response={204: None})
def keep_carrier_apart(request: Request, site: str, id: int) -> Status[None]:
    """Say that a doubtful carrier is a firm of its own."""
    merging.keep_apart(*caller(request), id)
    return Status(204, None)


def _visits(site: Site, first: date, last: date, name: str) -> QuerySet[Visit]:
    name = clean_text(name, "carrier", 80)
    carrier = carriers.by_key(site, match_key(name)) if name else None
    if name and carrier is None:
        raise BadInput("carrier", f"“{name}” is not a carrier of this site.")
    return statement.visits(site, first, last, carrier)


def _file(kind: str, row: str = "visit") -> dict[str, Any]:
    content = {kind: {"schema": {"type": "string", "format": "binary"}}}
    return {"responses": {200: {"description": f"A row a {row}", "content": content}}}


@router.get("/visits.csv", response={200: None}, openapi_extra=_file("text/csv"), tags=["Figures"])
def visits_as_csv(request: Request, site: str, first: date, last: date, carrier: str = "") -> Any:
    """Get a row for each visit that arrived from the day `first` to the day `last`, with its times and detention."""
    here = request.auth.site
    parts = statement.csv_parts(here, _visits(here, first, last, carrier))
    return StreamingHttpResponse(parts, content_type="text/csv; charset=utf-8")


@router.get("/visits.xlsx", response={200: None}, openapi_extra=_file(XLSX), tags=["Figures"])
def visits_as_xlsx(request: Request, site: str, first: date, last: date, carrier: str = "") -> Any:
    """Get the same rows as a workbook."""
    here = request.auth.site
    return HttpResponse(statement.workbook(here, _visits(here, first, last, carrier)), content_type=XLSX)


@router.get(
    "/trailers.csv", response={200: None}, openapi_extra=_file("text/csv", "trailer"), tags=["Figures"]
)
def trailers_as_csv(request: Request, site: str) -> Any:
    """Get a row for each dropped trailer on site, with its spot, load, state and days on site."""
    table = listing.as_table(request.auth.site, listing.on_site(request.auth.site))
    return HttpResponse(tables.write_csv(*table), content_type="text/csv; charset=utf-8")


@router.get("/trailers.xlsx", response={200: None}, openapi_extra=_file(XLSX, "trailer"), tags=["Figures"])
def trailers_as_xlsx(request: Request, site: str) -> Any:
    """Get the same rows as a workbook."""
    table = listing.as_table(request.auth.site, listing.on_site(request.auth.site))
    return HttpResponse(tables.write_xlsx({"Trailers": table}), content_type=XLSX)
