"""A trailer's page, and what a dispatcher does to a trailer."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from dashboard.access import Right, SiteRequest, back, came_from, site_view
from dashboard.forms.base import Form
from dashboard.forms.corrections import TimesForm
from dashboard.forms.trailers import EditForm, EnterForm, GoneForm, OutboundLoadForm
from yard import planning
from yard.control import trailers
from yard.interpreter import trailer_troubles
from yard.inventory import listing, yard_map
from yard.lib import clock
from yard.lib.errors import BadInput, Refusal
from yard.models import Move, Site, Trailer
from yard.models.trailers import spot_name
from yard.state import YardState


@site_view(Right.FIND_TRAILERS, ("GET",))
def trailer(request: SiteRequest, trailer_id: UUID) -> HttpResponse:
    shown, state = trailers.find_trailer(request.site, trailer_id), YardState.load(request.site)
    slots = state.plan.trailer_slots if state.plan and shown.job and not shown.job.started_at else ()
    slot = min(
        (one for one in slots if one.trailer == str(shown.pk)), key=lambda one: one.start, default=None
    )
    pick_ups = request.site.appointments.filter(
        pick_up_key=shown.plate_key, cancelled=False, visit=None, start__gte=shown.arrived_at
    )
    tractors = {
        "Dropped by": shown.dropped_by,
        "Taken by" if shown.left_at else "Its tractor is here": shown.fetched_by,
    }
    context = {
        "trailer": shown,
        "days": listing.days_on_site(shown, state.now),
        "work": listing.work_text(shown),
        "takes_a_load": trailers.work_of(shown) == ("unload" if shown.loaded else "none"),
        "move": trailers.move_of(shown),
        "planned": slot and (slot.door, clock.from_seconds(slot.start)),
        "pick_up": None if shown.left_at else pick_ups.last(),
        "tractors": [(label, visit) for label, visit in tractors.items() if visit],
        "troubles": [one for one in trailer_troubles.find(state) if one.trailer == shown],
        "last_step": trailers.last_step(shown),
        "events": shown.events.all(),
        "cells": yard_map.cells(state),
    }
    return render(request, "trailers/trailer.html", context)


def _move(site: Site, trailer_id: UUID, form: QueryDict) -> Move:
    """Return the trailer's move, if it is still the one that the page showed."""
    move = trailers.move_of(trailers.find_trailer(site, trailer_id))
    if move is None or str(move.pk) != form.get("move"):
        raise Refusal("move_changed", "That move has been done, withdrawn or replaced meanwhile.")
    return move


def _place(site: Site, actor: str, trailer_id: UUID, form: QueryDict) -> None:
    if not form.get("spot", "").strip():
        raise BadInput("spot", "Say where it stands.")
    trailers.place(site, actor, trailer_id, trailers.find_spot(site, form.get("spot", "")))


def _order(site: Site, actor: str, trailer_id: UUID, form: QueryDict) -> None:
    text = form.get("spot", "").strip()
    trailers.add_move(site, actor, trailer_id, trailers.find_spot(site, text) if text else None)


_Command = Callable[[Site, str, UUID, QueryDict], object]


def _plain(command: Callable[..., object], *fields: str, **fixed: Any) -> _Command:
    """Return a command that is given the form's named fields."""
    return lambda site, actor, key, form: command(
        site, actor, key, **{name: form.get(name, "") for name in fields}, **fixed
    )


def _of_move(command: Callable[[Site, str, UUID], object]) -> _Command:
    return lambda site, actor, key, form: command(site, actor, _move(site, key, form).pk)


# Each command, and what follows the plate in its confirmation.
ACTIONS: dict[str, tuple[_Command, str]] = {
    "start": (_plain(trailers.start), "is started at {spot}"),
    "finish": (_plain(trailers.finish), "is finished"),
    "hold": (_plain(trailers.hold, "reason"), "is on hold"),
    "release": (_plain(trailers.release), "is released"),
    "go-first": (_plain(trailers.edit, priority=True), "goes first"),
    "usual-turn": (_plain(trailers.edit, priority=False), "has normal priority"),
    "accept": (_plain(trailers.accept), "is accepted"),
    "missing": (_plain(trailers.report_missing), "is recorded as missing"),
    "undo": (_plain(trailers.undo, "step"), "is one step back"),
    "place": (_place, "stands at {spot}"),
    "move": (_order, "is to be moved to {target}"),
    "move-done": (_of_move(trailers.finish_move), "stands at {spot}"),
    "cancel-move": (_of_move(trailers.cancel_move), "stays where it is"),
}


@site_view(Right.DISPATCH, ("POST",))
def act(request: SiteRequest, trailer_id: UUID, name: str) -> HttpResponse:
    if name not in ACTIONS:
        raise Http404
    command, done = ACTIONS[name]
    missing = _missing(request.site) if name == "place" else None
    command(request.site, request.actor, trailer_id, request.POST)
    _say(request, trailer_id, done, missing)
    return back(request)


def _missing(site: Site) -> set[Trailer]:
    return set(site.trailers.on_site().exclude(missing_since=None))


def _say(
    request: SiteRequest, trailer_id: UUID, what: str, missing_before: set[Trailer] | None = None
) -> None:
    """Confirm a change, and name the trailer that has lost its spot by it."""
    changed = trailers.find_trailer(request.site, trailer_id)
    move = trailers.move_of(changed)
    what = what.format(spot=spot_name(changed.spot) or "no spot", target=move.target if move else "")
    text = f"\u2068{changed.plate}\u2069 {what}."
    for other in () if missing_before is None else _missing(request.site) - missing_before - {changed}:
        text += f" \u2068{other.plate}\u2069 was recorded there, and is now missing."
    planning.await_plan(request.site)
    messages.success(request, text)


@site_view(Right.DISPATCH)
def enter(request: SiteRequest) -> HttpResponse:
    site = request.site
    form = EnterForm(
        site, request.POST or None, {name: request.GET.get(name, "") for name in ("plate", "spot")}
    )
    if form.is_valid():
        values, missing = dict(form.cleaned_data), _missing(site)
        plate, text, at = (values.pop(name) for name in ("plate", "spot", "at"))
        with form.showing_refusals():
            spot = trailers.find_spot(site, text) if text else None
            entered = trailers.enter(site, request.actor, plate, trailers.TrailerDetails(**values), spot, at)
            _say(request, entered.pk, "is entered, at {spot}", missing)
            return redirect("enter_trailer" if "another" in request.POST else "trailers", site.slug)
    return _page(request, "enter", None, form, cells=yard_map.cells(YardState.load(site)))


@site_view(Right.DISPATCH)
def edit(request: SiteRequest, trailer_id: UUID) -> HttpResponse:
    shown = trailers.find_trailer(request.site, trailer_id)
    form = EditForm(request.site, shown, request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            trailers.edit(request.site, request.actor, shown.pk, **form.changes())
            _say(request, shown.pk, "is saved")
            return back(request)
    return _page(request, "edit", shown, form)


@site_view(Right.DISPATCH)
def assign_load(request: SiteRequest, trailer_id: UUID) -> HttpResponse:
    shown = trailers.find_trailer(request.site, trailer_id)
    form = OutboundLoadForm(request.site, request.POST or None, initial={"carrier": shown.carrier})
    if form.is_valid():
        with form.showing_refusals():
            trailers.assign_load(
                request.site, request.actor, shown.pk, trailers.TrailerDetails(**form.cleaned_data)
            )
            _say(request, shown.pk, "is to be loaded")
            return back(request)
    return _page(request, "load", shown, form)


@site_view(Right.DISPATCH)
def correct_times(request: SiteRequest, trailer_id: UUID) -> HttpResponse:
    shown = trailers.find_trailer(request.site, trailer_id)
    form = TimesForm(request.site, trailers.timeline(shown), request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            reason = form.cleaned_data["reason"]
            trailers.correct_times(request.site, request.actor, shown.pk, reason, **form.changes())
            _say(request, shown.pk, "has its times corrected")
            return back(request)
    return _page(request, "times", shown, form)


@site_view(Right.DISPATCH)
def gone(request: SiteRequest, trailer_id: UUID) -> HttpResponse:
    shown = trailers.find_trailer(request.site, trailer_id)
    form = GoneForm(request.site, request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            trailers.remove(request.site, request.actor, shown.pk, **form.cleaned_data)
            _say(request, shown.pk, "has left")
            return back(request)
    return _page(request, "gone", shown, form)


def _page(request: SiteRequest, name: str, shown: Trailer | None, form: Form, **more: object) -> HttpResponse:
    context = {
        "trailer": shown,
        "form": form,
        "next": came_from(request),
        "carriers": request.site.carriers.all(),
    }
    return render(request, f"trailers/{name}.html", context | more)
