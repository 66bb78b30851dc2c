"""The routes for the yard's present state, the attention list, reports and the audit log."""

from dataclasses import asdict
from datetime import date
from typing import Any
from uuid import UUID

from ninja import Query
from pydantic import BaseModel, Field

from yard import search
from yard.api.base import OPERATOR, Page, Paging, Request, SiteRouter, Time, page_of
from yard.interpreter import attention, reports, today, trailer_reports
from yard.lib import clock
from yard.models import Event
from yard.state import YardState

router = SiteRouter(auth=OPERATOR, tags=["Figures"])


class DoorNow(BaseModel):
    number: int
    state: str
    visit: UUID | None
    trailer: UUID | None
    waiting: int
    served_today: int


class PlaceNow(BaseModel):
    code: str
    door: int | None
    visit: UUID | None
    trailer: UUID | None


class OverviewOut(BaseModel):
    counts: today.Counts
    expected_finish: Time | None
    earliest_finish: Time | None
    wait_saved_minutes: float | None = Field(description="In all, against first come, first served.")
    doors: list[DoorNow]
    places: list[PlaceNow]


@router.get("/overview", response=OverviewOut)
def get_overview(request: Request, site: str) -> dict[str, Any]:
    state = YardState.load(request.auth.site)
    forecast, doors = today.forecast(state), today.doors(state)
    standing = {trailer.place_id: trailer.pk for trailer in state.trailers}
    lanes = [(view.door.number, view.lane) for view in doors]
    return {
        "counts": today.counts(state),
        "expected_finish": forecast and clock.iso(state.site, forecast.finish),
        "earliest_finish": forecast and clock.iso(state.site, forecast.earliest_finish),
        "wait_saved_minutes": forecast and round(forecast.wait_saved / 60, 1),
        "doors": [
            {
                "number": view.door.number,
                "state": view.state,
                "visit": view.visit and view.visit.pk,
                "trailer": view.trailer and view.trailer.pk,
                "waiting": len(view.queue),
                "served_today": view.served,
            }
            for view in doors
        ],
        "places": [
            {
                "code": place.code,
                "door": number,
                "visit": visit and visit.pk,
                "trailer": standing.get(place.pk),
            }
            for number, lane in [*lanes, (None, today.places(state, None))]
            for place, visit in lane
        ],
    }


class AttentionOut(BaseModel):
    kind: str
    detail: str
    visit: UUID | None
    door: int | None = Field(description="For a truck that waits beside a free door: that door.")
    trailer: UUID | None = Field(description="Null also for an item that stands for many trailers.")


@router.get("/attention", response=Page[AttentionOut])
def list_attention(request: Request, site: str) -> dict[str, Any]:
    """List what a dispatcher should look at, most urgent first."""
    found = attention.items(YardState.load(request.auth.site))
    items = [
        {
            "kind": item.kind,
            "detail": item.detail,
            "visit": item.visit and item.visit.pk,
            "door": item.standing and item.standing.door.number,
            "trailer": item.trouble and item.trouble.trailer and item.trouble.trailer.pk,
        }
        for item in found
    ]
    return {"items": items, "count": len(items)}


class ReportOut(BaseModel):
    first: date
    last: date
    total: reports.Row
    days: list[reports.Row]
    doors: list[reports.Row]
    carriers: list[reports.Row]
    definitions: dict[str, str]


@router.get("/report", response=ReportOut)
def get_report(request: Request, site: str, first: date, last: date) -> dict[str, Any]:
    """Get the figures from the day `first` to the day `last`, both included, in the site's time zone."""
    definitions = {figure.key: figure.definition for figure in reports.FIGURES}
    return asdict(reports.build(request.auth.site, first, last)) | {"definitions": definitions}


class TrailerReportOut(BaseModel):
    first: date
    last: date
    total: reports.Row
    carriers: list[reports.Row]
    shunters: list[reports.Row]
    days: list[reports.Row]
    definitions: dict[str, str]


@router.get("/report/trailers", response=TrailerReportOut)
def get_trailer_report(request: Request, site: str, first: date, last: date) -> dict[str, Any]:
    """Get the dropped trailers' dwell by carrier and the moves by shunter, for the same kind of period."""
    definitions = {figure.key: figure.definition for figure in trailer_reports.FIGURES}
    return asdict(trailer_reports.build(request.auth.site, first, last)) | {"definitions": definitions}


class EventFilters(Paging):
    search: str = ""
    kind: Event.Kind | None = None
    visit: UUID | None = None
    trailer: UUID | None = None


class EventOut(BaseModel):
    at: Time
    actor: str
    kind: Event.Kind
    visit: UUID | None
    appointment: UUID | None
    trailer: UUID | None
    door: int | None
    detail: str


@router.get("/events", response=Page[EventOut])
def list_events(request: Request, site: str, filters: Query[EventFilters]) -> dict[str, Any]:
    """List the audit log or, with `visit` or `trailer`, that one's history, newest first."""
    here = request.auth.site
    found = search.events(here, filters.search, filters.kind or "")
    if filters.trailer:
        found = found.filter(trailer=filters.trailer)

    def describe(event: Event) -> dict[str, Any]:
        return {
            "at": clock.iso(here, event.at),
            "actor": event.actor,
            "kind": event.kind,
            "visit": event.visit_id,
            "appointment": event.appointment_id,
            "trailer": event.trailer_id,
            "door": event.door_number,
            "detail": event.detail,
        }

    return page_of(found.filter(visit=filters.visit) if filters.visit else found, filters, describe)
