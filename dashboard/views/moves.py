"""The dispatcher's page of moves."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, back, require, site_view
from dashboard.forms.base import Form
from yard import planning
from yard.control import trailers, yard_check
from yard.interpreter import walk
from yard.lib.errors import BadInput
from yard.lib.text import clean_text
from yard.models import Move, Trailer
from yard.models.trailers import spot_name
from yard.state import YardState

_DONE_LISTED = 10
# Each step's command, and how it is confirmed.
_STEPS: dict[str, tuple[Any, str]] = {
    "done": (trailers.finish_move, "is done"),
    "give-back": (trailers.return_move, "is open again"),
    "cancel": (trailers.cancel_move, "is cancelled"),
    "undo": (trailers.undo_move, "is not done after all"),
    "reorder": (trailers.reorder_move, "has a new turn"),
}


class MoveForm(Form):
    trailer = forms.CharField(widget=forms.TextInput({"list": "trailers", "autocomplete": "off"}))
    spot = forms.CharField(
        label="To",
        required=False,
        widget=forms.TextInput({"list": "spots", "autocomplete": "off"}),
        help_text="A place’s code, or “Door 3”. Empty means a free place.",
    )


@site_view(Right.VIEW)
def moves(request: SiteRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, Right.DISPATCH)
    form, state = MoveForm(request.POST or None), YardState.load(request.site)
    if form.is_valid():
        with form.showing_refusals():
            move = _add(request, state, **form.cleaned_data)
            planning.await_plan(request.site)
            messages.success(request, f"{move.trailer} is to go to {move.target}.")
            return redirect(request.path)
    done = request.site.moves.filter(status=Move.Status.DONE, closed_at__isnull=False)
    lately = done.select_related("trailer").order_by("-closed_at")[:_DONE_LISTED]
    on_site = {trailer.pk: trailer for trailer in state.trailers}
    context = {
        "form": form,
        "may_change": Right.DISPATCH in request.rights,
        "taken": [move for move in state.moves if move.status == Move.Status.TAKEN],
        "open": [move for move in state.moves if move.status == Move.Status.OPEN],
        "done": [(move, _is_last_step(move, on_site.get(move.trailer_id))) for move in lately],
        "trailers": sorted(state.trailers, key=lambda trailer: trailer.plate),
        "spots": [spot_name(spot) for spot in yard_check.free_spots(state)],
    }
    return render(request, "shunting/moves.html", context)


def _is_last_step(move: Move, trailer: Trailer | None) -> bool:
    """Say whether the trailer still stands where the move ended, and has not been worked there since."""
    if not (trailer and move.closed_at and spot_name(trailer.spot) == move.target):
        return False
    at_door = (job for job in trailer.all_jobs if job.door_id and job.door_id == trailer.door_id)
    return not any(job.started_at and job.started_at >= move.closed_at for job in at_door)


def _add(request: SiteRequest, state: YardState, trailer: str, spot: str) -> Move:
    site, plate = request.site, clean_text(trailer, "trailer", 40)
    found = trailers.find(site, plate)
    if found is None:
        doubt = walk.doubt(state, plate)
        hint = f" Did you mean {doubt.alike[0]}?" if doubt and doubt.alike else ""
        raise BadInput("trailer", f"No trailer on site has the plate “{plate}”.{hint}")
    return trailers.add_move(site, request.actor, found.pk, trailers.find_spot(site, spot) if spot else None)


@site_view(Right.DISPATCH, ("POST",))
def act(request: SiteRequest, move_id: UUID, step: str) -> HttpResponse:
    if step not in _STEPS:
        raise Http404("There is no such step.")
    (command, outcome), move = _STEPS[step], trailers.find_move(request.site, move_id)
    arguments = [_position(request)] if step == "reorder" else []
    command(request.site, request.actor, move.pk, *arguments)
    planning.await_plan(request.site)
    messages.success(request, f"The move of {move.trailer} to {move.target} {outcome}.")
    return back(request)


def _position(request: SiteRequest) -> int:
    try:
        return int(request.POST.get("position", ""))
    except ValueError:
        raise BadInput("position", "The position must be a whole number.") from None
