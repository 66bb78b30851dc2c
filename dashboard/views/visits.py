"""The list of visits, each visit's page, the audit log, and what people do to a visit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dashboard.access import Right, SiteRequest, back, came_from, require, site_view
from dashboard.forms.base import day_from
from dashboard.views import tractors
from yard import planning, search
from yard.appointments import matching
from yard.control import (
    calls,
    editing,
    finishing,
    interventions,
    jobs,
    leaving,
    lifecycle,
    links,
    loose_ends,
    steps,
    times,
)
from yard.desk import releasing
from yard.interpreter import standing
from yard.inventory import listing
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Direction, Event, Visit
from yard.releases import progress
from yard.state import YardState
from yard.transaction import find_visit

_PAGE = 50


def _chosen_day(request: SiteRequest) -> date | None:
    day = day_from(request.GET.get("day"), date.min)
    return None if day == date.min else day


def _choice(request: SiteRequest, name: str, known: list[tuple[str, Any]]) -> str:
    return request.GET[name] if request.GET.get(name) in dict(known) else ""


@site_view(Right.VIEW, ("GET",))
def visits(request: SiteRequest) -> HttpResponse:
    statuses = [("on_site", "On site"), *Visit.Status.choices]
    statuses = [
        (value, "Loading or unloading" if value == "unloading" else label) for value, label in statuses
    ]
    status = _choice(request, "status", statuses)
    found = search.visits(request.site, request.GET.get("q", ""), status, _chosen_day(request)).in_full()
    page = Paginator(found, _PAGE).get_page(request.GET.get("page"))
    text = request.GET.get("q", "").strip()
    trailers = listing.on_site(request.site, text) if text and request.site.drops_trailers else []
    return render(
        request, "visits.html", {"page": page, "choices": statuses, "chosen": status, "trailers": trailers}
    )


@site_view(Right.VIEW, ("GET",))
def audit(request: SiteRequest) -> HttpResponse:
    kind = _choice(request, "kind", Event.Kind.choices)
    found = search.events(request.site, request.GET.get("q", ""), kind, _chosen_day(request))
    found = found.prefetch_related("visit", "appointment", "trailer")
    page, choices = (
        Paginator(found, _PAGE).get_page(request.GET.get("page")),
        search.event_kinds(request.site),
    )
    return render(request, "audit.html", {"page": page, "choices": choices, "chosen": kind})


@site_view(Right.VIEW, ("GET",))
def visit(request: SiteRequest, visit_id: UUID) -> HttpResponse:
    site = request.site
    shown = find_visit(site, visit_id)
    in_service = site.doors.filter(retired=False, closed=False)
    taken: QuerySet[Any]
    taken = site.operations.filter(status__in=("called", "working"), door__isnull=False).values("door")
    if site.drops_trailers:
        taken = site.claims.filter(door__isnull=False).values("door")
    context = {
        "visit": shown,
        "operation": shown.operation,
        "waits": progress.waits_of(site, shown),
        "standing": shown.status == Visit.Status.WAITING and standing.reason(YardState.load(site), shown),
        "events": shown.events.select_related("appointment"),
        "not_started": shown.status in lifecycle.NOT_STARTED,
        "last_step": interventions.last_step(shown),
        "doors": [door for door in in_service if door.takes(shown.operation.direction, shown.equipment)],
        "free_doors": [
            (door, door.takes(shown.operation.direction, shown.equipment))
            for door in in_service.exclude(pk__in=taken)
        ],
        "doubt": loose_ends.doubt(shown, clock.now(site)),
        "times": [time for time in times.timeline(shown)[1:] if time.stored],
        "unclaimed": matching.unclaimed(site, shown.arrived_at, 2 * matching.PLATE_WINDOW).select_related(
            "carrier"
        ),
    }
    return render(request, "visit.html", context)


@dataclass(frozen=True)
class Action:
    do: Callable[..., object]
    right: Right
    # Follows the plate in the confirmation.
    done: str
    fields: dict[str, forms.Field] = field(default_factory=dict)


_REASON: dict[str, forms.Field] = {"reason": forms.CharField(required=False)}
_AT_DOOR: dict[str, forms.Field] = {"at_door": forms.IntegerField(required=False)}
_TO_DOOR: dict[str, forms.Field] = {
    "door": forms.IntegerField(),
    "instead": forms.BooleanField(required=False),
}
ACTIONS = {
    "call": Action(calls.call_now, Right.DISPATCH, "is called to door {door}", _TO_DOOR),
    "call-and-start": Action(calls.call_and_start, Right.DOORS, "has started at door {door}", _TO_DOOR),
    "start": Action(steps.start, Right.DOORS, "has started", _AT_DOOR),
    "finish": Action(steps.finish, Right.DOORS, "is finished", _AT_DOOR),
    "nearly-done": Action(finishing.nearly_done, Right.DOORS, "is nearly done"),
    "needs-longer": Action(finishing.needs_longer, Right.DOORS, f"has {finishing.LONGER_MINUTES} min more"),
    "skip": Action(interventions.skip, Right.DOORS, "is skipped, and will be called again"),
    "stop": Action(jobs.stop, Right.DOORS, "is stopped, and may leave", _REASON),
    "work": Action(editing.edit, Right.DOORS, "has its jobs changed", {"work": forms.CharField()}),
    "interrupt": Action(
        jobs.interrupt,
        Right.DISPATCH,
        "has its work broken off",
        _REASON | {"door": forms.IntegerField(required=False)},
    ),
    "depart": Action(partial(steps.depart, warn=True), Right.GATE, "is checked out"),
    "pick-up": Action(
        editing.edit, Right.GATE, "picks up {pick_up_trailer}", {"pick_up_trailer": forms.CharField()}
    ),
    "take-back": Action(interventions.take_back, Right.GATE, "is no longer checked in"),
    "turn-away": Action(interventions.turn_away, Right.GATE, "is turned away", _REASON),
    "correct-plate": Action(
        interventions.correct_plate, Right.GATE, "is the plate now", {"plate": forms.CharField()}
    ),
    "reprint": Action(interventions.reprint, Right.GATE, "has a reprinted ticket"),
    "undo": Action(interventions.undo, Right.SCREENS, "is one step back", {"step": forms.CharField()}),
    "pin": Action(
        interventions.pin, Right.DISPATCH, "is pinned to door {door}", {"door": forms.IntegerField()}
    ),
    "unpin": Action(interventions.unpin, Right.DISPATCH, "may use any door again"),
    "retime": Action(
        interventions.retime,
        Right.DISPATCH,
        "takes {duration_minutes} min",
        {"duration_minutes": forms.IntegerField()},
    ),
    "prioritise": Action(
        interventions.prioritise,
        Right.DISPATCH,
        "has a new priority",
        {"priority": forms.BooleanField(required=False)},
    ),
    "hold": Action(interventions.hold, Right.DISPATCH, "is on hold", _REASON),
    "release": Action(interventions.release, Right.DISPATCH, "is back in the queue"),
    "cancel": Action(interventions.cancel, Right.DISPATCH, "is cancelled", _REASON),
    "override": Action(releasing.override, Right.DISPATCH, "goes on without waiting for its plan"),
    "link": Action(
        links.link, Right.DISPATCH, "is linked to its appointment", {"appointment": forms.UUIDField()}
    ),
    "unlink": Action(links.unlink, Right.DISPATCH, "is a walk-in now"),
}
# People may take back the kind of step that they may make.
_RIGHT_TO_UNDO = {
    "start": Right.DOORS,
    "finish": Right.DOORS,
    "stop": Right.DOORS,
    "skip": Right.DOORS,
    "check-out": Right.GATE,
    "turning away": Right.GATE,
}


@site_view(Right.SCREENS, ("POST",))
def act(request: SiteRequest, visit_id: UUID, name: str) -> HttpResponse:
    action = ACTIONS.get(name)
    if action is None:
        raise Http404
    undoing = _RIGHT_TO_UNDO.get(request.POST.get("step", "").strip(), Right.DISPATCH)
    require(request, undoing if name == "undo" else action.right)
    values = {}
    for key, form_field in action.fields.items():
        try:
            values[key] = form_field.clean(request.POST.get(key))
        except forms.ValidationError as error:
            raise BadInput(key, f"{key.replace('_', ' ').capitalize()}: {error.messages[0]}") from None
    try:
        answer = action.do(request.site, request.actor, visit_id, **values)
    except leaving.ExitWarning:
        return tractors.ask_at_exit(request, visit_id, None, came_from(request))
    planning.await_plan(request.site)
    changed = find_visit(request.site, visit_id)
    if name == "reprint" and not answer:
        return redirect(f"{reverse('ticket_print', args=[changed.ticket.secret])}?now")
    done = action.done.format(**values)
    if name in ("finish", "stop") and changed.status != Visit.Status.DONE:
        done = _next_job_text(changed)
    messages.success(request, f"\u2068{changed.plate}\u2069 {done}.")
    return back(request)


def _next_job_text(visit: Visit) -> str:
    job, door = (
        "loaded" if visit.operation.direction == Direction.OUTBOUND else "unloaded",
        visit.operation.door,
    )
    if door is None:
        return f"is still to be {job}, and has no door for that yet"
    return f"{'stays at' if visit.stays_at_door else 'goes on to'} door {door.number}, to be {job}"
