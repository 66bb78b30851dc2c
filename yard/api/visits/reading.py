"""A visit as the API shows it, and the routes that read visits."""

from datetime import date
from typing import Any, Literal
from uuid import UUID

from ninja import Query
from pydantic import BaseModel, Field

from yard import planning, search
from yard.api.base import (
    OPERATOR,
    Page,
    Paging,
    Request,
    SiteRouter,
    Time,
    page_of,
)
from yard.control import (
    operations,
)
from yard.lib import clock
from yard.models import Mode, Site, Visit
from yard.tickets import orders
from yard.transaction import find_visit

# The other modules add their routes to this one: Django gives all methods of a path to one router.
router = SiteRouter(auth=OPERATOR, tags=["Visits"])


class OrderOut(BaseModel):
    do: orders.Do
    trailer: str = Field(description="Its plate.")
    place: str | None
    door: int | None


class VisitOut(BaseModel):
    id: UUID
    identifier: str
    plate: str
    trailer_plate: str
    status: Visit.Status
    arrived_at: Time
    door: int | None
    parking: str | None = Field(
        description="Null for a truck that went straight to its door, or has no place."
    )
    yard_full: bool = Field(description="The truck has to wait, and there is no place for it.")
    planned_start: Time | None
    earliest_start: Time | None = Field(description="Of the window for its start, which narrows as it waits.")
    latest_start: Time | None
    get_ready_at: Time | None = Field(description="When it was told to get ready for `door`, if it was.")
    ticket_door: int | None = Field(description="The door that its ticket promised.")
    ticket_earliest: Time | None = Field(description="Of the window that its ticket promised.")
    ticket_latest: Time | None
    ticket_url: str
    provisional: bool
    direction: str
    duration_minutes: int
    carrier: str | None
    reference: str
    load_type: str | None
    pallets: int | None
    pinned: bool
    priority: bool
    appointment: UUID | None
    punctuality: str | None
    called_at: Time | None
    started_at: Time | None
    finished_at: Time | None
    closed_at: Time | None
    work: str = Field(
        description="`unload`, `load` or `unload_and_load`; empty for a tractor, and for a released plan's other jobs."
    )
    language: str
    note: str
    phone: str
    unrecorded: list[str] = Field(description="The times that nobody recorded. Their values are stand-ins.")
    times_corrected: bool
    stopped: bool = Field(description="Its work was ended before it was complete.")
    mode: Mode = Field(
        description="A tractor that drops or picks up is `done` from its arrival, and has no door."
    )
    pick_up_trailer: str
    orders: list[OrderOut] = Field(description="What the driver of a tractor on site is to do, in turn.")


def describe(site: Site, visit: Visit, told: list[orders.Order] | None = None) -> dict[str, Any]:
    operation, told = visit.operation, orders.of_visit(visit) if told is None else told
    return {
        "id": visit.pk,
        "identifier": visit.identifier,
        "plate": visit.plate,
        "trailer_plate": visit.trailer_plate,
        "status": visit.status,
        "arrived_at": clock.iso(site, visit.arrived_at),
        "door": operation.door.number if operation.door else None,
        "parking": visit.parking.code if visit.parking else None,
        "yard_full": visit.needs_parking,
        "planned_start": clock.iso(site, operation.planned_start),
        "earliest_start": clock.iso(site, operation.earliest_start),
        "latest_start": clock.iso(site, operation.latest_start),
        "get_ready_at": clock.iso(site, operation.get_ready_at),
        "ticket_door": visit.ticket.door_number,
        "ticket_earliest": clock.iso(site, visit.ticket.earliest_start),
        "ticket_latest": clock.iso(site, visit.ticket.latest_start),
        "ticket_url": visit.ticket.url,
        "provisional": visit.ticket.provisional,
        "direction": operation.direction,
        "duration_minutes": operation.minutes,
        "carrier": visit.carrier.name if visit.carrier else None,
        "reference": visit.reference,
        "load_type": visit.load_type.name if visit.load_type else None,
        "pallets": visit.pallets,
        "pinned": operation.pinned,
        "priority": visit.priority,
        "appointment": visit.appointment_id,
        "punctuality": visit.punctuality,
        "called_at": clock.iso(site, operation.called_at),
        "started_at": clock.iso(site, operation.started_at),
        "finished_at": clock.iso(site, operation.finished_at),
        "closed_at": clock.iso(site, visit.closed_at),
        "work": operations.work_of(visit),
        "language": visit.language,
        "note": visit.note,
        "phone": visit.phone,
        "unrecorded": visit.unrecorded,
        "times_corrected": visit.times_corrected,
        "stopped": visit.stopped,
        "mode": visit.mode,
        "pick_up_trailer": visit.pick_up_trailer,
        "orders": [one.as_json() for one in told],
    }


def once_planned(site: Site, visit_id: UUID) -> dict[str, Any]:
    planning.await_plan(site)
    return describe(site, find_visit(site, visit_id))


class VisitFilters(Paging):
    search: str = Field("", description="Part of a plate, identifier, reference or carrier.")
    status: Visit.Status | Literal["on_site"] | None = None
    day: date | None = Field(None, ge=date(2000, 1, 1), le=date(2200, 1, 1), description="Of arrival.")


@router.get("/visits", response=Page[VisitOut], operation_id="yard_api_visits_list_visits")
def list_visits(request: Request, site: str, filters: Query[VisitFilters]) -> dict[str, Any]:
    """List the site's visits, newest first."""
    here = request.auth.site
    found = search.visits(here, filters.search, filters.status or "", filters.day).in_full()
    told = orders.of_visits(here.visits.on_site().exclude(mode=Mode.LIVE)) if here.drops_trailers else {}
    return page_of(found, filters, lambda visit: describe(here, visit, told.get(visit.pk, [])))


@router.get("/visits/{uuid:id}", response=VisitOut, operation_id="yard_api_visits_get_visit")
def get_visit(request: Request, site: str, id: UUID) -> dict[str, Any]:
    return describe(request.auth.site, find_visit(request.auth.site, id))
