"""The route that reads the plan."""

from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel

from yard import planning
from yard.api.base import (
    DISPLAY,
    Request,
    Time,
)
from yard.api.visits.reading import router
from yard.lib import clock
from yard.models.plans import ForeseenMove, TrailerSlot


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


@router.get("/plan", auth=DISPLAY, response=PlanOut, operation_id="yard_api_visits_get_plan")
def get_plan(request: Request, site: str) -> dict[str, Any]:
    """Get the newest plan: the called, unloading and waiting trucks, and trailers' jobs and moves, by start."""
    here = request.auth.site
    planning.catch_up(here)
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
