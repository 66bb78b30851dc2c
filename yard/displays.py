"""Builds the screens' data: one whole, numbered snapshot of a site, shared by all its screens."""

import json
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from yard import docked, hours, trailer_bars
from yard.lib import broker, clock
from yard.models import Door, Operation, Site, Visit
from yard.state import YardState
from yard.tickets import orders

GANTT_PAST = timedelta(hours=3)
GANTT_BLOCKS_AHEAD = timedelta(hours=24)
STALLED_AFTER = timedelta(seconds=10)
_SILENT_WORKER = timedelta(seconds=45)


def group_of(site_id: int) -> str:
    return f"site.{site_id}"


def publish(state: YardState) -> None:
    """Push a state to the site's screens."""
    site = state.site
    news = {"number": site.revision, "stalled": planner_is_stalled(site), "text": snapshot_text(state)}
    broker.push(group_of(site.pk), {"type": "snapshot", **news})


def recheck_access(site: Site) -> None:
    """Have each socket check its token or user now. If this is lost, they do within seconds anyway."""
    broker.push(group_of(site.pk), {"type": "recheck"})


def planner_is_stalled(site: Site) -> bool:
    real = timezone.now()
    if site.needs_plan_since and real - site.needs_plan_since > STALLED_AFTER:
        return True
    return bool(site.clock_rate and site.worker_planned_at and real - site.worker_planned_at > _SILENT_WORKER)


def pulse(site: Site) -> dict[str, Any]:
    """Return what a screen needs to keep its clock right, and to know whether it is up to date."""
    return {
        "number": site.revision,
        "now": clock.now(site).isoformat(timespec="milliseconds"),
        "clock_rate": site.clock_rate,
        "stalled": planner_is_stalled(site),
    }


def snapshot_text(state: YardState) -> str:
    return json.dumps(snapshot(state), ensure_ascii=False, separators=(",", ":"))


def snapshot(state: YardState) -> dict[str, Any]:
    site, dropped = state.site, _docked(state)
    turns = {visit: turn for queue in state.queues().values() for turn, visit in enumerate(queue, start=1)}
    at_doors, told = state.at_doors(), orders.of_visits(state.visits)
    return {
        "type": "snapshot",
        **pulse(site),
        "plan_version": state.plan.version if state.plan else 0,
        "site": {
            "slug": site.slug,
            "name": site.name,
            "time_zone": site.time_zone,
            "directions": site.directions,
        },
        "doors": [
            {
                "number": door.number,
                "state": door_state(state, door, at_doors.get(door.pk)),
                "directions": door.directions,
                **dropped.get(door.pk, {}),
            }
            for door in state.doors
        ],
        "trucks": [
            truck(site, visit, turns.get(visit))
            | (_tractor(visit, told[visit.pk]) if visit.pk in told else {})
            for visit in state.visits
        ],
        "bars": _bars(state),
    }


def _docked(state: YardState) -> dict[int, dict[str, Any]]:
    """Return what each door's screen says of its dropped trailer, by the door's id."""
    found = {}
    for door, one in docked.at_doors(state.trailers, state.moves).items():
        direction = one.trailer.job.direction if one.trailer.job else None
        found[door] = {"trailer": {"plate": one.trailer.plate, "phase": one.phase, "direction": direction}}
    return found


def door_state(state: YardState, door: Door, visit: Visit | None) -> str:
    """Return "called", "unloading", "closed", "blocked" or "free"."""
    if visit:
        return visit.status
    if door.closed:
        return "closed"
    return "blocked" if any(start <= state.now < end for start, end in state.blocked[door.pk]) else "free"


def truck(site: Site, visit: Visit, turn: int | None) -> dict[str, Any]:
    operation = visit.operation
    return {
        "id": str(visit.pk),
        "identifier": visit.identifier,
        "plate": visit.plate,
        "status": visit.status,
        "direction": operation.direction,
        "arrived_at": clock.iso(site, visit.arrived_at),
        "called_at": clock.iso(site, operation.called_at),
        "door": operation.door.number if operation.door else None,
        "parking": visit.parking.code if visit.parking else None,
        "queue_position": turn,
        "getting_ready": visit.getting_ready,
        "stood_down": operation.stood_down_at is not None,
        "ticket_door": visit.ticket.door_number,
        "former_door": visit.former_door,
        "earliest_start": clock.iso(site, operation.earliest_start),
        "latest_start": clock.iso(site, operation.latest_start),
        "start": clock.iso(site, operation.started_at or operation.planned_start),
        "end": clock.iso(site, operation.finished_at or operation.planned_end),
    }


def _tractor(visit: Visit, told: list[orders.Order]) -> dict[str, Any]:
    return {"mode": visit.mode, "orders": [one.as_json() for one in told]}


def _finished_since(site: Site, since: datetime) -> QuerySet[Operation, tuple[Any, ...]]:
    recent = Operation.objects.filter(site=site, finished_at__gte=since, door__retired=False).order_by()
    return recent.values_list("door__number", "started_at", "finished_at", "visit__plate", "visit_id")


def _bars(state: YardState) -> list[dict[str, Any]]:
    """Return the Gantt chart's bars: recent work, the plan, room kept for appointments, and shut doors."""
    site, bars = state.site, []

    def add(
        kind: str, door: int, start: datetime | None, end: datetime | None, label: str, **more: Any
    ) -> None:
        if start and end:
            times = {"start": clock.iso(site, start), "end": clock.iso(site, end)}
            bars.append({"kind": kind, "door": door, "label": label, **times, **more})

    for number, started, ended, plate, visit_id in _finished_since(site, state.now - GANTT_PAST):
        add("done", number, started, ended, plate, visit=str(visit_id))
    for visit, operation in state.open_operations():
        if operation.door:
            start, end = operation.started_at or operation.planned_start, operation.planned_end
            movable = operation == visit.operation and not operation.started_at
            more = {"visit": str(visit.pk), "pinned": operation.pinned, "movable": movable}
            add(operation.status, operation.door.number, start, end, visit.plate, **more)
    if state.plan and (state.expected or state.releases):
        steps = [step for progress in state.releases for step in progress.steps]
        booked = [*state.expected, *(step.appointment for step in steps)]
        # Labelled without the reference, with which anyone who reads the screen could claim the slot.
        labels = {str(one.pk): one.carrier.name if one.carrier else "Booked" for one in booked}
        for room in state.plan.assignments:
            if room.appointment in labels:
                span = clock.from_seconds(room.start), clock.from_seconds(room.end)
                add("expected", room.door, *span, labels[room.appointment])
    horizon = state.now + GANTT_BLOCKS_AHEAD
    bars += trailer_bars.bars(state, state.now - GANTT_PAST, horizon)
    for door in state.doors:
        breaks = hours.clip(state.timetables[door.pk].breaks, state.now, horizon)
        for start, end in [(state.now, horizon)] if door.closed else state.blocked[door.pk]:
            if start < horizon:
                add(
                    "closed",
                    door.number,
                    start,
                    min(end, horizon),
                    "Break" if (start, end) in breaks else "Closed",
                )
    return bars
