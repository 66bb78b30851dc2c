"""The routes for the shunters' moves."""

from datetime import timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import Case, F, Q, When
from ninja import Query, Status
from pydantic import BaseModel, Field

from yard import planning
from yard.api.base import OPERATOR, Input, Page, Paging, Request, SiteRouter, Time, Whole, caller, page_of
from yard.api.commands import add_command
from yard.api.trailers import SPOT
from yard.api.visits import ReasonIn
from yard.control import trailers
from yard.lib import clock
from yard.models import Move, Site
from yard.models.trailers import Spot

router = SiteRouter(auth=OPERATOR, tags=["Moves"])

DONE_SHOWN_FOR = timedelta(hours=12)


class MoveOut(BaseModel):
    id: UUID
    trailer: UUID
    plate: str = Field(description="The trailer’s.")
    origin: str | None = Field(alias="from", description=f"{SPOT} Null if the trailer has no spot.")
    to: str = Field(description=SPOT)
    status: Move.Status
    shunter: str | None
    by_hand: bool = Field(description="A person ordered it, so no plan withdraws it.")
    opened_at: Time
    taken_at: Time | None
    closed_at: Time | None = Field(description="When it was done or cancelled.")


def describe(site: Site, move: Move) -> dict[str, Any]:
    return {
        "id": move.pk,
        "trailer": move.trailer_id,
        "plate": move.trailer.plate,
        "from": move.origin or None,
        "to": move.target,
        "status": move.status,
        "shunter": move.shunter or None,
        "by_hand": move.by_hand,
        "opened_at": clock.iso(site, move.opened_at),
        "taken_at": clock.iso(site, move.taken_at),
        "closed_at": clock.iso(site, move.closed_at),
    }


def once_planned(site: Site, move_id: UUID) -> dict[str, Any]:
    planning.await_plan(site)
    return describe(site, trailers.find_move(site, move_id))


class MoveFilters(Paging):
    status: Move.Status | None = Field(None, description="All moves of this status, however old.")
    trailer: UUID | None = None


@router.get("/moves", response=Page[MoveOut], by_alias=True)
def list_moves(request: Request, site: str, filters: Query[MoveFilters]) -> dict[str, Any]:
    """List the open moves, most urgent first, then the taken ones, and then those done in the last 12 hours."""
    here = request.auth.site
    current = Q(closed_at=None) | Q(status=Move.Status.DONE, closed_at__gte=clock.now(here) - DONE_SHOWN_FOR)
    found = here.moves.filter(Q(status=filters.status) if filters.status else current)
    if filters.trailer:
        found = found.filter(trailer=filters.trailer)
    found = found.select_related("trailer").order_by(
        F("closed_at").desc(nulls_first=True),
        Case(When(status=Move.Status.OPEN, then=0), default=1),
        F("turn").asc(nulls_last=True),
        *("rank", "opened_at", "id"),
    )
    return page_of(found, filters, lambda move: describe(here, move))


@router.get("/moves/{uuid:id}", response=MoveOut, by_alias=True)
def get_move(request: Request, site: str, id: UUID) -> dict[str, Any]:
    return describe(request.auth.site, trailers.find_move(request.auth.site, id))


class MoveIn(Input):
    trailer: UUID
    to: str | None = Field(default=None, description=f"{SPOT} Left out, a free place is chosen.")


def _spot(site: Site, text: str | None) -> Spot | None:
    return trailers.find_spot(site, text) if text else None


@router.post("/moves", response={201: MoveOut}, by_alias=True)
def add_move(request: Request, site: str, body: MoveIn) -> Status[dict[str, Any]]:
    """Order a move to a free spot. It replaces the trailer's open or taken move."""
    here, actor = caller(request)
    move = trailers.add_move(here, actor, body.trailer, _spot(here, body.to))
    return Status(201, once_planned(here, move.pk))


class MoveDoneIn(BaseModel):
    spot: str | None = Field(default=None, description="Where it was really put, if not at `to`.")
    force: bool = Field(default=False, description="Also if the move is open again, or was withdrawn.")


class MovePositionIn(Input):
    position: Whole = Field(description="Among the open moves, from 1.")


class MoveNotThereIn(Input):
    found_at: str | None = Field(default=None, description=f"{SPOT} Left out, the trailer is missing.")


class MoveSpotTakenIn(Input):
    plate: str = Field(default="", description="Of the trailer or truck that stands there.")


def _done(site: Site, actor: str, key: UUID, spot: str | None, force: bool) -> None:
    trailers.finish_move(site, actor, key, _spot(site, spot), strict=not force)


def _not_there(site: Site, actor: str, key: UUID, found_at: str | None) -> None:
    trailers.not_there(site, actor, key, _spot(site, found_at))


_add = partial(add_command, router, "move", (MoveOut, once_planned))
_add("take", partial(trailers.take_move, strict=True), "Take an open move")
_add("done", _done, "Say that a taken move is done", MoveDoneIn)
_add("return", trailers.return_move, "Make a taken move open again")
_add("cancel", trailers.cancel_move, "Cancel it; the plan leaves its trailer alone for 30 minutes", ReasonIn)
_add("reorder", trailers.reorder_move, "Give an open move its position", MovePositionIn)
_add("not-there", _not_there, "Say that the trailer is not where the move starts", MoveNotThereIn)
_add("spot-taken", trailers.spot_taken, "Say that something stands at its target", MoveSpotTakenIn)
_add("undo", trailers.undo_move, "Take its “done” back")
