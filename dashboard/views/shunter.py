"""The shunter's phone page: one move at a time, and the corrections that start from it."""

from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard.access import Right, SiteRequest, back, site_view
from yard import planning, spots
from yard.control import trailers, yard_check
from yard.interpreter import walk
from yard.lib.errors import NotFound, Refusal
from yard.lib.text import clean_plate
from yard.models import Move
from yard.models.trailers import Spot, spot_name
from yard.state import YardState

_SPOTS_OFFERED = 9
_OTHERS_LISTED = 8
Status = Move.Status


def _address(request: SiteRequest, route: str = "shunter", /, *arguments: object, **query: object) -> str:
    text = urlencode({name: value for name, value in query.items() if value})
    return reverse(route, args=[request.site.slug, *arguments]) + (f"?{text}" if text else "")


def _named(request: SiteRequest, name: str) -> Move | None:
    """Return the move that a parameter of the address names, if there is one."""
    with suppress(ValueError, NotFound):
        return trailers.find_move(request.site, UUID(request.GET.get(name, "")))
    return None


def _is_own(request: SiteRequest, move: Move, status: Status = Status.TAKEN) -> bool:
    return move.status == status and move.shunter == request.actor


@site_view(Right.SHUNT, ("GET",))
def page(request: SiteRequest) -> HttpResponse:
    """Show the shunter's own move, or else an open one.

    The address keeps what the page shows. ``move`` stays for as long as it is open, whatever the plan now prefers,
    and ``held`` marks it as taken. ``lost`` is the move that went away without a tap, and ``done`` can be undone.
    """
    state = YardState.load(request.site)
    shown, lost, done = (_named(request, name) for name in ("move", "lost", "done"))
    open_moves = [move for move in state.moves if move.status == Status.OPEN]
    own = next((move for move in state.moves if _is_own(request, move)), None)
    stays = own or next((move for move in open_moves if move == shown), None)
    was_held = "was_held" in request.GET
    if shown and (shown != stays or ("held" in request.GET and not own)):
        lost, was_held = shown, "held" in request.GET
    if lost and (lost == own or (lost.status == Status.OPEN and not was_held)):
        lost = None
    # The trailer of a move that was withdrawn may be on the hook, so its new move goes first.
    again = next((move for move in open_moves if lost and was_held and move.trailer == lost.trailer), None)
    best = None if own else again or spots.next_move(state, request.actor)
    move = stays or best
    query = {"move": move and move.pk, "held": own and 1, "lost": lost and lost.pk, "done": done and done.pk}
    context = {
        "move": move,
        "is_own": own is not None,
        "rings": move and not own,
        "better": best if best != move else None,
        "others": [one for one in open_moves if one not in (move, best)][:_OTHERS_LISTED],
        "lost": lost,
        "fate": lost and _fate(lost, move, was_held),
        "may_have_it": lost and was_held and lost.status == Status.CANCELLED and not own,
        "done": done if done and not own and _is_own(request, done, Status.DONE) else None,
        "address": _address(request, **query, was_held=lost and was_held and 1),
    }
    return render(request, "shunting/shunter.html", context)


def _fate(move: Move, following: Move | None, was_held: bool) -> str:
    """Say what became of a move that the shunter's page showed."""
    if move.status == Status.TAKEN:
        return f"{move.shunter} has taken {move.trailer}."
    if move.status == Status.DONE:
        return f"{move.trailer} is at {move.target} already."
    if move.status == Status.OPEN:
        return f"Your move of {move.trailer} is open again. Take it once more if you are still at it."
    if move.trailer.missing_since:
        return f"{move.trailer} is reported missing. The dispatcher sees that."
    if following and following.trailer == move.trailer:
        return f"{move.trailer} goes to {following.target} now, not to {move.target}."
    back_to = spot_name(move.trailer.spot) if was_held else ""
    return f"The move of {move.trailer} to {move.target} is cancelled." + (
        back_to and f" Leave it at {back_to}."
    )


@site_view(Right.SHUNT, ("GET",))
def question(request: SiteRequest, move_id: UUID, step: str) -> HttpResponse:
    """Ask the one question that a correction needs."""
    if step not in ("not-there", "spot-taken", "elsewhere"):
        raise Http404("There is no such correction.")
    move, state = trailers.find_move(request.site, move_id), YardState.load(request.site)
    # A trailer that is not there tends to stand near its spot, and one that is put elsewhere near its target.
    near = move.trailer.spot if step == "not-there" else move.to
    free = walk.nearest(state, near, yard_check.free_spots(state))
    if step == "not-there" and move.to and move.trailer.spot:
        free = [move.to, *(spot for spot in free if spot != move.to)]  # somebody may have brought it already
    plate = request.GET.get("plate", "")
    context = {
        "move": move,
        "spots": [spot_name(spot) for spot in free[:_SPOTS_OFFERED]],
        "plate": plate,
        "doubt": walk.doubt(state, plate),
    }
    return render(request, f"shunting/{step.replace('-', '_')}.html", context)


def _typed_spot(request: SiteRequest) -> Spot | None:
    text = request.POST.get("spot")
    return None if text is None else trailers.find_spot(request.site, text)


# Each step returns the query of the page that follows. The page sends a tap again if its answer was lost, so a
# step that has happened already is no error.
Query = dict[str, object]


def _take(request: SiteRequest, move: Move) -> Query:
    trailers.take_move(request.site, request.actor, move.pk)
    return {}


def _done(request: SiteRequest, move: Move) -> Query:
    spot = _typed_spot(request)
    trailers.finish_move(request.site, request.actor, move.pk, spot)
    messages.success(request, f"{move.trailer} is at {spot_name(spot) or move.target}.")
    return {"done": move.pk}


def _give_back(request: SiteRequest, move: Move) -> Query:
    if _is_own(request, move):
        trailers.return_move(request.site, request.actor, move.pk)
    messages.success(request, f"You have given {move.trailer} back.")
    return {}


def _undo(request: SiteRequest, move: Move) -> Query:
    if not _is_own(request, move):
        trailers.undo_move(request.site, request.actor, move.pk)
    messages.success(request, f"{move.trailer} is not at {move.target}, and its move is back.")
    return {"move": move.pk}


def _not_there(request: SiteRequest, move: Move) -> Query:
    spot = _typed_spot(request)
    trailers.not_there(request.site, request.actor, move.pk, spot)
    if spot:
        messages.success(request, f"{move.trailer} is recorded at {spot_name(spot)} now.")
    return {"move": move.pk}


def _spot_taken(request: SiteRequest, move: Move) -> Query:
    trailers.spot_taken(request.site, request.actor, move.pk, request.POST.get("plate", ""))
    return {"move": move.pk, "held": 1}


STEPS: dict[str, Callable[[SiteRequest, Move], Query]] = {
    "take": _take,
    "done": _done,
    "give-back": _give_back,
    "undo": _undo,
    "not-there": _not_there,
    "spot-taken": _spot_taken,
}


@site_view(Right.SHUNT, ("POST",))
def act(request: SiteRequest, move_id: UUID, step: str) -> HttpResponse:
    if step not in STEPS:
        raise Http404("There is no such step.")
    move = trailers.find_move(request.site, move_id)
    # "Done" holds whoever has the move now, since the trailer stands where it stands.
    if step != "done" and move.status == Status.TAKEN and not _is_own(request, move):
        return redirect(_address(request, lost=move.pk))
    try:
        if "typed" in request.POST:
            plate = clean_plate(request.POST.get("plate", ""))
            if walk.doubt(YardState.load(request.site), plate):
                return redirect(_address(request, "shunter_question", move.pk, step, plate=plate))
        query = STEPS[step](request, move)
    except Refusal as refusal:
        if step == "take" and trailers.find_move(request.site, move_id).status != Status.OPEN:
            return redirect(_address(request, lost=move.pk))
        messages.error(request, refusal.detail)
        return back(request)
    planning.await_plan(request.site)
    return redirect(_address(request, **query))
