"""The route that checks a truck in."""

from typing import Any, Literal
from uuid import UUID

from ninja import Status
from pydantic import BaseModel, Field

from yard import detection, planning
from yard.api.base import (
    GATE,
    Moment,
    Request,
    Whole,
    caller,
)
from yard.api.visits.reading import VisitOut, describe, router
from yard.control import (
    details,
    steps,
)
from yard.models import Mode, Token
from yard.transaction import find_visit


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
    mode: Mode | None = Field(None, description="Left out, it is the booking's, or else `live`.")
    trailer_plate: str | None = Field(None, description="With `drop`, the trailer that is left here.")
    pick_up_trailer: str | None = Field(None, description="The trailer to take away, also with `drop`.")
    seal: str | None = Field(None, description="Of a trailer that is dropped.")
    work: Literal["unload", "load", "unload_and_load", "none"] | None = Field(
        None, description="`none` is for an empty trailer that is dropped, and only stands."
    )
    language: str | None = Field(None, description="Of the ticket: en, es, de, pl or ar.")
    note: str | None = Field(None, description="For staff. No driver or carrier is shown it.")
    phone: str | None = Field(None, description="The driver's, for text messages, such as `+4915123456789`.")
    appointment: UUID | None = Field(None, description="The booking, where its reference does not tell.")
    new_visit: bool = Field(
        False, description="The truck has been away: end its open visit, and make a new one."
    )


class DifferenceOut(BaseModel):
    field: str
    visit: str | int | None = Field(description="What the visit has, and keeps.")
    sent: str | int


class ArrivalOut(VisitOut):
    """The visit. `differences` and `warning` are there only if there is something to say."""

    differences: list[DifferenceOut] = Field([], description="Where a repeat disagrees with the visit.")
    warning: str | None = Field(
        None,
        description="Why a new visit is a walk-in though a booking may be its own, or what is amiss with a trailer.",
    )


@router.post(
    "/arrivals",
    auth=GATE,
    response={201: ArrivalOut, 200: ArrivalOut},
    exclude_unset=True,
    operation_id="yard_api_visits_post_arrival",
)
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
