"""The routes for arrivals, visits and the plan."""

from collections.abc import Callable
from datetime import date
from typing import Any, Literal
from uuid import UUID

from ninja import Query, Status
from pydantic import BaseModel, Field

from yard import detection, planning, search
from yard.api.base import (
    DISPLAY,
    GATE,
    OPERATOR,
    Input,
    Moment,
    Page,
    Paging,
    Request,
    SiteRouter,
    Time,
    Whole,
    caller,
    given,
    page_of,
)
from yard.control import (
    calls,
    details,
    editing,
    finishing,
    interventions,
    jobs,
    links,
    operations,
    steps,
    times,
)
from yard.desk import releasing
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Site, Token, Visit
from yard.models.plans import ForeseenMove, TrailerSlot
from yard.transaction import find_visit

router = SiteRouter(auth=OPERATOR, tags=["Visits"])


class ArrivalIn(BaseModel):
    """A truck at the gate. Fields that are not listed are ignored, since scanners send their own."""

    plate: str
    duration_minutes: Whole | None = Field(
        None, description="Left out, it is booked, learned or the default."
    )
    event_id: str | None = Field(None, coerce_numbers_to_str=True, description="Makes a retry harmless.")
    at: Moment | None = Field(None, description="When the plate was read, if not just now.")
    carrier: str | None = None
    reference: str | None = Field(None, description="Finds the appointment.")
    load_type: str | None = None
    pallets: Whole | None = None
    trailer_plate: str | None = None
    work: Literal["unload", "load", "unload_and_load"] | None = None
    language: str | None = Field(None, description="Of the ticket: en, es, de, pl or ar.")
    note: str | None = Field(None, description="For staff. No driver or carrier is shown it.")
    phone: str | None = Field(None, description="The driver's, for text messages, such as `+4915123456789`.")
    appointment: UUID | None = Field(None, description="The booking, where its reference does not tell.")
    new_visit: bool = Field(
        False, description="The truck has been away: end its open visit, and make a new one."
    )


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
        description="`unload`, `load` or `unload_and_load`; empty for a released plan's other jobs."
    )
    language: str
    note: str
    phone: str
    unrecorded: list[str] = Field(description="The times that nobody recorded. Their values are stand-ins.")
    times_corrected: bool
    stopped: bool = Field(description="Its work was ended before it was complete.")


class DifferenceOut(BaseModel):
    field: str
    visit: str | int | None = Field(description="What the visit has, and keeps.")
    sent: str | int


class ArrivalOut(VisitOut):
    """The visit. `differences` and `warning` are there only if there is something to say."""

    differences: list[DifferenceOut] = Field([], description="Where a repeat disagrees with the visit.")
    warning: str | None = Field(
        None, description="Why a new visit is a walk-in, though a booking may be its own."
    )


def describe(site: Site, visit: Visit) -> dict[str, Any]:
    operation = visit.operation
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
    }


def once_planned(site: Site, visit_id: UUID) -> dict[str, Any]:
    planning.await_plan(site)
    return describe(site, find_visit(site, visit_id))


@router.post("/arrivals", auth=GATE, response={201: ArrivalOut, 200: ArrivalOut}, exclude_unset=True)
def post_arrival(request: Request, site: str, body: ArrivalIn) -> Status[dict[str, Any]]:
    """Check a truck in. A repeat, by plate or `event_id`, answers 200 with the same visit.

    A repeat fills in the details that the visit lacks, and lists those that differ.
    """
    here, actor = caller(request)
    read = detection.Read(
        plate=body.plate,
        source=f"token:{request.auth.pk}",
        scanner=getattr(request.auth, "scanner", None) if request.auth.role == Token.Role.GATE else None,
        event_id=body.event_id or "",
        at=body.at,
        new_visit=body.new_visit,
    )
    sent = steps.Details(
        **body.model_dump(exclude={"plate", "event_id", "at", "new_visit"}, exclude_none=True)
    )
    visit, new = detection.check_in(here, actor, read, sent)
    planning.await_plan(here)
    planned = find_visit(here, visit.pk)
    differences = [] if new else details.differences(planned, sent.checked().given())
    remarks = {"differences": [one._asdict() for one in differences], "warning": visit.warning}
    return Status(
        201 if new else 200,
        describe(here, planned) | {name: value for name, value in remarks.items() if value},
    )


class VisitFilters(Paging):
    search: str = Field("", description="Part of a plate, identifier, reference or carrier.")
    status: Visit.Status | Literal["on_site"] | None = None
    day: date | None = Field(None, ge=date(2000, 1, 1), le=date(2200, 1, 1), description="Of arrival.")


@router.get("/visits", response=Page[VisitOut])
def list_visits(request: Request, site: str, filters: Query[VisitFilters]) -> dict[str, Any]:
    """List the site's visits, newest first."""
    here = request.auth.site
    found = search.visits(here, filters.search, filters.status or "", filters.day).in_full()
    return page_of(found, filters, lambda visit: describe(here, visit))


@router.get("/visits/{uuid:id}", response=VisitOut)
def get_visit(request: Request, site: str, id: UUID) -> dict[str, Any]:
    return describe(request.auth.site, find_visit(request.auth.site, id))


class VisitPatch(Input):
    """What is left out stays. Null or an empty text clears a detail; `work` cannot be cleared, and stays."""

    carrier: str | None = None
    reference: str | None = None
    load_type: str | None = None
    pallets: Whole | None = None
    work: Literal["unload", "load", "unload_and_load"] | None = None
    trailer_plate: str | None = None
    language: str | None = None
    note: str | None = None
    phone: str | None = None


@router.patch("/visits/{uuid:id}", response=VisitOut)
def edit_visit(request: Request, site: str, id: UUID, body: VisitPatch) -> dict[str, Any]:
    """Change a visit's details. A call to a door that no longer suits the load is taken back."""
    editing.edit(*caller(request), id, **given(body))
    return once_planned(request.auth.site, id)


class DepartIn(BaseModel):
    force: bool = Field(default=False, description="End the visit in any state.")
    at: Moment | None = Field(default=None, description="With `force`: when it left, if anyone knows.")
    served: bool = Field(
        default=False, description="With `force`: its work was done, though never started here."
    )
    reason: str = Field(default="", description="With `force`: for the log.")


@router.post(
    "/visits/{uuid:id}/depart", response=VisitOut, operation_id="depart_visit", url_name="depart_visit"
)
def depart_visit(request: Request, site: str, id: UUID, body: DepartIn = DepartIn()) -> dict[str, Any]:  # noqa: B008
    """Check a finished truck out or, with `force`, any truck."""
    if body.force:
        times.check_out_anyway(*caller(request), id, body.at, body.served, body.reason)
        return once_planned(request.auth.site, id)
    if body.at:
        raise BadInput("at", "A time needs force: true. Without it, the truck leaves now.")
    return describe(request.auth.site, steps.depart(*caller(request), id))


class TimesIn(Input):
    reason: str
    arrived_at: Moment | None = None
    started_at: Moment | None = None
    finished_at: Moment | None = None
    closed_at: Moment | None = None
    job: Whole | None = Field(
        default=None,
        description="Whose start and finish, from 1. Left out: the first start and the last finish.",
    )


class StopIn(Input):
    reason: str


class InterruptIn(Input):
    door: Whole | None = Field(
        default=None, description="Where the rest is done. Left out, it is put on hold."
    )
    reason: str = ""


class PinIn(Input):
    door: Whole


class CallIn(Input):
    door: Whole
    instead: bool = Field(
        default=False,
        description="Send a truck that is called there, and has not started, back to the queue.",
    )


class RetimeIn(Input):
    duration_minutes: Whole


class LongerIn(Input):
    duration_minutes: Whole = Field(default=finishing.LONGER_MINUTES, description="How much longer.")


class PriorityIn(Input):
    priority: bool = True


class ReasonIn(Input):
    reason: str = ""


class PlateIn(Input):
    plate: str


class UndoIn(Input):
    step: Literal["start", "finish", "stop", "skip", "check-out", "cancellation", "turning away"] | None = (
        Field(default=None, description="Name it, and a request that is sent twice undoes one step.")
    )


class LinkIn(Input):
    appointment: UUID


def _add_step(
    name: str, step: Callable[..., object], summary: str, schema: type[Input] | None = None
) -> None:
    def without_body(request: Request, site: str, id: UUID) -> dict[str, Any]:
        changed = step(*caller(request), id)
        if isinstance(changed, Visit) and step is not steps.finish:  # only a finish frees a door
            return describe(request.auth.site, changed)
        return once_planned(request.auth.site, id)

    def with_body(request: Request, site: str, id: UUID, body: Any) -> dict[str, Any]:
        step(*caller(request), id, **body.model_dump())
        return once_planned(request.auth.site, id)

    if schema:
        with_body.__annotations__["body"] = schema
        if not any(field.is_required() for field in schema.model_fields.values()):
            with_body.__defaults__ = (schema(),)
    key = f"{name.replace('-', '_')}_visit"
    route = router.post(
        f"/visits/{{uuid:id}}/{name}", response=VisitOut, summary=summary, operation_id=key, url_name=key
    )
    route(with_body if schema else without_body)


_add_step("call", calls.call_now, "Call it to a free door now, whatever the plan and the hours say", CallIn)
_add_step("start", steps.start, "Start work on a called truck")
_add_step("finish", steps.finish, "Finish; the door calls its next truck")
_add_step("stop", jobs.stop, "End its work for good before it is complete", StopIn)
_add_step("interrupt", jobs.interrupt, "Break its work off, to go on later or at another door", InterruptIn)
_add_step(
    "correct-times", times.correct_times, "Correct its times, or give those that nobody recorded", TimesIn
)
_add_step("pin", interventions.pin, "Move the truck to a door, and keep it there", PinIn)
_add_step("unpin", interventions.unpin, "Let the planner choose its door again")
_add_step("retime", interventions.retime, "Change its time at the door", RetimeIn)
_add_step(
    "nearly-done", finishing.nearly_done, "Its work ends within 5 minutes: the next truck may get ready"
)
_add_step("needs-longer", finishing.needs_longer, "Its work ends later than expected", LongerIn)
_add_step("prioritise", interventions.prioritise, "Let it go first, or no longer", PriorityIn)
_add_step("hold", interventions.hold, "Keep it out of the plan", ReasonIn)
_add_step("release", interventions.release, "End a hold")
_add_step("skip", interventions.skip, "Give a called truck's door to the next, and call it later")
_add_step("cancel", interventions.cancel, "Cancel the visit", ReasonIn)
_add_step("turn-away", interventions.turn_away, "Turn the truck away", ReasonIn)
_add_step("correct-plate", interventions.correct_plate, "Correct the plate", PlateIn)
_add_step("reprint", interventions.reprint, "Print the ticket again, marked as a reprint")
_add_step(
    "undo",
    interventions.undo,
    "Undo the last start, finish, stop, skip, check-out, cancellation or turning away",
    UndoIn,
)
_add_step("override", releasing.override, "Let it go on, whatever its released plan has it wait for")
_add_step("link", links.link, "Link the visit to an appointment", LinkIn)
_add_step("unlink", links.unlink, "Unlink its appointment")


class PlannedOperation(BaseModel):
    visit: UUID
    door: int
    start: Time
    end: Time


class PlannedTrailer(BaseModel):
    trailer: UUID
    door: int
    start: Time
    end: Time


class PlannedMove(PlannedTrailer):
    kind: Literal["bring", "pull"]


class PlanOut(BaseModel):
    version: int
    provisional: bool
    made_at: Time | None = None
    operations: list[PlannedOperation]
    trailers: list[PlannedTrailer] = []
    moves: list[PlannedMove] = []


@router.get("/plan", auth=DISPLAY, response=PlanOut)
def get_plan(request: Request, site: str) -> dict[str, Any]:
    """Get the newest plan: the called, unloading and waiting trucks, and trailers' jobs and moves, by start."""
    here = request.auth.site
    plan = here.plans.first()
    if plan is None:
        return {"version": 0, "provisional": False, "operations": []}
    operations = [
        {
            "visit": one.visit,
            "door": one.door,
            "start": clock.iso(here, clock.from_seconds(one.start)),
            "end": clock.iso(here, clock.from_seconds(one.end)),
        }
        for one in sorted(plan.assignments, key=lambda one: (one.start, one.door))
        if one.visit
    ]

    def at_door(one: TrailerSlot | ForeseenMove) -> dict[str, Any]:
        start, end = (clock.iso(here, clock.from_seconds(moment)) for moment in (one.start, one.end))
        return {"trailer": one.trailer, "door": one.door, "start": start, "end": end}

    moves = sorted(plan.foreseen_moves, key=lambda one: one.start)
    made_at = clock.iso(here, plan.made_at)
    return {
        "version": plan.version,
        "provisional": plan.provisional,
        "made_at": made_at,
        "operations": operations,
        "trailers": [at_door(one) for one in sorted(plan.trailer_slots, key=lambda one: one.start)],
        "moves": [at_door(one) | {"kind": "bring" if one.to_door else "pull"} for one in moves],
    }
