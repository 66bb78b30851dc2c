"""The routes for a visit's steps and corrections."""

from collections.abc import Callable
from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel, Field

from yard.api.base import (
    Input,
    Moment,
    Request,
    Whole,
    caller,
    given,
)
from yard.api.visits.reading import VisitOut, describe, once_planned, router
from yard.control import (
    calls,
    editing,
    finishing,
    interventions,
    jobs,
    links,
    steps,
    times,
)
from yard.desk import releasing
from yard.lib.errors import BadInput
from yard.models import Mode, Visit


class VisitPatch(Input):
    """What is left out stays. Null or an empty text clears a detail; `work` and `mode` cannot be cleared."""

    carrier: str | None = None
    reference: str | None = None
    load_type: str | None = None
    pallets: Whole | None = None
    work: Literal["unload", "load", "unload_and_load", "none"] | None = None
    trailer_plate: str | None = None
    language: str | None = None
    note: str | None = None
    phone: str | None = None
    mode: Mode | None = Field(
        None, description="A truck that becomes a `drop` while at work leaves its trailer there."
    )
    pick_up_trailer: str | None = None
    seal: str | None = None


@router.patch("/visits/{uuid:id}", response=VisitOut, operation_id="yard_api_visits_edit_visit")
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
    reason: str = Field(default="", description="With `force`, or in spite of a warning: for the log.")
    trailer_plate: str | None = Field(
        default=None,
        description="What a tractor pulls as it leaves; empty for nothing. Left out, what it came for.",
    )
    warn: bool = Field(
        default=False,
        description="Without a `reason`, answer 409 `exit_warning` for a wrong trailer or one that is not ready.",
    )


class DepartOut(VisitOut):
    warning: str | None = Field(
        None, description="What is amiss with the trailer that it took, if anything is."
    )


@router.post(
    "/visits/{uuid:id}/depart",
    response=DepartOut,
    exclude_unset=True,
    operation_id="depart_visit",
    url_name="depart_visit",
)
def depart_visit(request: Request, site: str, id: UUID, body: DepartIn = DepartIn()) -> dict[str, Any]:  # noqa: B008
    """Check a finished truck or a tractor out or, with `force`, any truck.

    A tractor takes its trailer along, ready or not. Anything amiss is in `warning`, and goes to the attention list.
    """
    here, hauls = request.auth.site, body.trailer_plate
    if body.force:
        warning = times.check_out_anyway(*caller(request), id, body.at, body.served, body.reason, hauls)
        answer = once_planned(here, id)
    elif body.at:
        raise BadInput("at", "A time needs force: true. Without it, the truck leaves now.")
    else:
        visit = steps.depart(*caller(request), id, hauls, body.reason, body.warn)
        warning, answer = visit.warning, once_planned(here, id) if visit.is_tractor else describe(here, visit)
    return answer | ({"warning": warning} if warning else {})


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
        if isinstance(changed, Visit) and not changed.freed_wanted_door:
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
