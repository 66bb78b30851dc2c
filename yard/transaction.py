"""The transaction that every change to a site runs in."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from uuid import UUID

from django.db import connection, transaction
from django.utils import timezone

from yard import claims, displays, outbox
from yard.lib import broker, clock
from yard.lib.errors import NotFound
from yard.lib.rows import where, write
from yard.models import Appointment, Door, Event, Operation, Site, Trailer, Visit
from yard.state import visits_of

logger = logging.getLogger(__name__)

# SQLite has one writer, and its waiters poll, so one can starve. Threads queue here instead.
_sqlite_writer = threading.RLock()
# Many threads that fight for the interpreter would each hold their site's lock for long, and keep the planner out.
_turns = threading.Semaphore(2)
_TURN_SECONDS = 0.25
SHARED_SECONDS = 2.0
# A change that logs only these touches nothing that a plan reads, but for their visits and those visits' bookings.
_ROUTINE = {
    Event.Kind.ARRIVED,
    Event.Kind.LINKED,
    Event.Kind.STARTED,
    Event.Kind.FINISHED,
    Event.Kind.DEPARTED,
}
_MOST_CHANGED_VISITS = 20


@contextmanager
def _turn() -> Iterator[None]:
    """Let only two threads at a time change a site.

    A thread that has waited a moment goes on anyway, so that a long change holds up no other site.
    """
    has_turn = not connection.in_atomic_block and _turns.acquire(timeout=_TURN_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _turns.release()


@contextmanager
def locked(site: Site) -> Iterator[Site]:
    """Open a transaction that locks the site's row, the one lock there is, and yield the site as it is now."""
    with _sqlite_writer if connection.vendor == "sqlite" else _turn(), transaction.atomic():
        found = where(Site, "id", site.pk, lock=True)
        if not found:
            raise Site.DoesNotExist(f"There is no site with the id {site.pk}.")
        yield found[0]


@dataclass
class Change:
    """One transaction's change to a site: who makes it, when, and the events that it has logged."""

    site: Site
    actor: str
    now: datetime
    events: list[Event] = field(default_factory=list)
    urgent: bool = True

    def log(
        self,
        kind: Event.Kind,
        visit: Visit | None = None,
        detail: str = "",
        *,
        door: Door | None = None,
        appointment: Appointment | None = None,
        trailer: Trailer | None = None,
        at: datetime | None = None,
    ) -> Event:
        self.events.append(
            Event(
                site=self.site,
                at=at or self.now,
                actor=self.actor,
                kind=kind,
                visit=visit,
                appointment=appointment,
                trailer=trailer,
                door_number=door.number if door else None,
                detail=detail[:400],
            )
        )
        return self.events[-1]

    def visit(self, visit_id: UUID) -> Visit:
        return find_visit(self.site, visit_id)

    def door(self, number: int) -> Door:
        return find_door(self.site, number)

    def store_events(self) -> None:
        """Write the log, its messages and the spots' claims, and drop the summaries of the days that it touches."""
        if self.events:
            claims.settle(self.site)
        for event in Event.objects.bulk_create(self.events):
            logger.info("%s: %s, visit %s, door %s", self.site.slug, event, event.visit_id, event.door_number)
        for channel in outbox.CHANNELS:
            channel.on_events(self.site, self.events)
        moments = [event.visit.arrived_at for event in self.events if event.visit]
        moments += [event.appointment.start for event in self.events if event.appointment]
        if moments:
            self.outdate_summaries(min(moments))

    def outdate_summaries(self, since: datetime) -> None:
        first = clock.local_date(self.site, since)
        if first < clock.local_date(self.site, self.now):
            self.site.summaries.filter(day__gte=first).delete()


@contextmanager
def changing(site: Site, actor: str, urgent: bool = True) -> Iterator[Change]:
    """Make one change to a site, under its lock. If the block logs an event, the worker is woken to plan again.

    A change that nobody waits for is not ``urgent``. Soon after one plan, it shares the next.
    """
    with locked(site) as current:
        change = Change(current, actor, clock.now(current), urgent=urgent)
        yield change
        pending, real = current.needs_plan_since, timezone.now()
        if change.events:
            change.store_events()
            write(current, revision=current.revision + 1, needs_plan_since=pending or real, **_reach(change))
    # With nothing to log, its caller may still wait for the plan of an earlier change.
    if change.urgent and (change.events or pending):
        broker.request_after_commit("yard.plan", site.pk, current.revision)
    elif change.events and not pending:
        since_plan = abs(real - (current.worker_planned_at or real)).total_seconds()
        broker.request_after_commit(
            "yard.plan", site.pk, current.revision, delay=max(SHARED_SECONDS - since_plan, 0)
        )
    if any(event.kind == Event.Kind.SET_UP for event in change.events):
        transaction.on_commit(partial(displays.recheck_access, site))


def _reach(change: Change) -> dict[str, object]:
    """Return the site's fields that tell the worker what to read again after this change."""
    site = change.site
    if any(event.kind not in _ROUTINE for event in change.events):
        return {"unusual_revision": site.revision + 1}
    changed = {*(site.changed_visits or ()), *(str(event.visit_id) for event in change.events)}
    is_few = site.changed_visits is not None and len(changed) <= _MOST_CHANGED_VISITS
    return {"changed_visits": sorted(changed) if is_few else None}


def load_operations(visit: Visit) -> list[Operation]:
    """Read the visit's operations, and keep them on it, so that each step of a change sees the same ones."""
    visit.loaded_operations = list(visit.operations.select_related("door"))
    return visit.loaded_operations


def find_visit(site: Site, visit_id: UUID) -> Visit:
    """Read a visit with its ticket, its operations and their doors."""
    # Not by the site as well, or SQLite may read all of the site's operations.
    found = visits_of(Operation.objects.filter(visit=visit_id).select_related("door", "visit__ticket"))
    if not found or found[0].site_id != site.pk:
        raise NotFound("This site has no such visit.")
    found[0].site = site
    return found[0]


def find_door(site: Site, number: int) -> Door:
    door = site.doors.filter(number=number, retired=False).first()
    if door is None:
        raise NotFound(f"This site has no door {number}.")
    return door
