"""Lists what a dispatcher should look at, most urgent first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

from django.utils import timezone

from yard import carriers, displays, hours, timetable
from yard.appointments import approval, matching, stranded
from yard.control import leaving, loose_ends
from yard.detection import awaited, kept, review
from yard.interpreter import entry_doubts, released_plans, trailer_troubles, undelivered
from yard.interpreter import standing as standing_trucks
from yard.lib import clock
from yard.models import Carrier, Event, Scanner, Visit
from yard.outbox import printing, webhooks
from yard.releases.models import Release
from yard.state import YardState

OVERRUN_GRACE = timedelta(minutes=5)
DETENTION_WARNING = timedelta(minutes=20)
URGENCY = (
    "planner_stalled",
    "plan_stuck",
    "plan_cancelled",
    "plan_late",
    "no_door",
    "pick_up_not_ready",
    "pick_up_not_here",
    "entry_flagged",
    "move_not_taken",
    "trailer_blocks",
    "closing",
    "blocked",
    "skipped",
    "pinned",
    "not_texted",
    "not_come",
    "overrun",
    "trailer_overrun",
    "trailer_not_started",
    "trailer_missing",
    "forgotten",
    "exit_flagged",
    "stranded",
    "held",
    "room_kept",
    "not_called",
    "crews",
    "break",
    "yard_full",
    "trailer_no_spot",
    "trailer_no_door",
    "trailer_unknown",
    "reads_to_check",
    "phones_to_confirm",
    "booking_in_doubt",
    "requests",
    "camera_posts",
    "printer",
    "scanner_silent",
    "webhook",
    "texts",
    "mail",
    "clock_jumped",
    "detention_soon",
    "door_closed",
    "door_unsuitable",
    "plan_wait",
    "trailer_free_days",
    "trailer_too_long",
    "carrier_alike",
    "detention",
)


@dataclass(frozen=True)
class Item:
    kind: str
    detail: str
    visit: Visit | None = None
    scanner: Scanner | None = None
    # For a truck that waits beside a free door: that door, and what would lift the reason.
    standing: standing_trucks.Standing | None = None
    carrier: Carrier | None = None
    release: Release | None = None
    # Somebody has probably forgotten a tap for its visit.
    forgotten: bool = False
    # For dropped trailers, their moves and their pick-ups.
    trouble: trailer_troubles.Trouble | None = None


def items(state: YardState) -> list[Item]:
    found = [item for visit in state.visits for item in _of_visit(state, visit)]
    found += _of_site(state)
    found += _bookings_in_doubt(state)
    found += _flagged_exits(state)
    found += [Item("entry_flagged", *doubt) for doubt in entry_doubts.find(state)]
    found += [Item(*trouble) for trouble in undelivered.troubles(state)]
    of_releases = list(_of_releases(state))
    stuck = {item.visit for item in of_releases}
    found = [item for item in found if not (item.kind == "no_door" and item.visit in stuck)] + of_releases
    beside = {one.visit: one for one in standing_trucks.trucks(state) if one.visit not in stuck}
    found = [
        replace(item, standing=beside.pop(item.visit, None))
        if item.visit and item.kind == "no_door"
        else item
        for item in found
    ]
    found += [Item(one.kind, one.detail, one.visit, standing=one) for one in beside.values()]
    found += [Item(one.kind, one.detail, one.visit, trouble=one) for one in trailer_troubles.grouped(state)]
    return sorted(found, key=lambda item: URGENCY.index(item.kind))


def _length(span: timedelta) -> str:
    return clock.length_text(span.total_seconds())


def _of_visit(state: YardState, visit: Visit) -> Iterator[Item]:
    site, now, operation = state.site, state.now, visit.operation
    door = operation.door.number if operation.door else None
    doubt, late = loose_ends.doubt(visit, now), None
    if visit.status == Visit.Status.UNLOADING and operation.started_at:
        over = state.timetable_at(operation).worked(min(state.due_end(operation), now), now)
        if over > OVERRUN_GRACE:
            late = Item("overrun", f"{_length(over)} over its time at door {door}", visit)
    if visit.status == Visit.Status.CALLED and operation.called_at:
        since = now - operation.called_at
        if state.timetable_at(operation).worked(operation.called_at, now) > timedelta(
            minutes=site.call_minutes
        ):
            late = Item("not_come", f"Called {_length(since)} ago, and not at door {door} yet", visit)
    if late:
        yield replace(late, forgotten=bool(doubt))
    elif doubt and visit.status != Visit.Status.UNLOADING:  # its crew has said that it needs longer
        yield Item("forgotten", doubt.rstrip("."), visit, forgotten=True)
    if visit.status == Visit.Status.WAITING and not operation.planned_start and not site.needs_plan_since:
        yield Item("no_door", "No door in service can take this load", visit)
    if visit.is_tractor:
        return
    left = visit.detention_at(site) - now
    if left <= timedelta(0):
        yield Item("detention", f"In detention for {_length(-left)}", visit)
    elif left <= DETENTION_WARNING:
        yield Item("detention_soon", f"Detention starts in {_length(left)}", visit)


def _bookings_in_doubt(state: YardState) -> Iterator[Item]:
    """Yield the waiting walk-ins that came with a warning about their booking, while that still holds."""
    site = state.site
    walk_ins = [
        one for one in state.visits if not one.appointment_id and not one.all_operations[0].started_at
    ]
    warned = set(
        Event.objects.filter(visit__in=walk_ins, kind=Event.Kind.DIFFERED).values_list("visit", flat=True)
    )
    for visit in walk_ins:
        if visit.pk in warned:
            carrier = visit.carrier.name if visit.carrier else ""
            match = matching.search(
                site, visit.plate, visit.reference, visit.arrived_at, visit.trailer_plate, carrier
            )
            if warning := match.warning(site):
                yield Item("booking_in_doubt", warning.rstrip("."), visit)


def _flagged_exits(state: YardState) -> Iterator[Item]:
    """Yield the trailers' exits that would have warned a guard, had one been asked."""
    for event in leaving.flagged(state.site, state.now).select_related("visit", "trailer"):
        trailer = f", with {event.trailer}" if event.trailer else ""
        when = clock.clock_text(state.site, event.at)
        yield Item("exit_flagged", f"At the exit at {when}{trailer}: {event.detail.rstrip('.')}", event.visit)


def _of_releases(state: YardState) -> Iterator[Item]:
    """Yield an item for each missing truck of a released plan, and for each truck on site that is held up."""
    for kind, detail, release in released_plans.troubles(state):
        yield Item(kind, detail, release=release)
    current = {visit.operation.pk: visit for visit in state.visits}
    for progress in state.releases:
        for step in progress.steps:
            if step.operation_id in current and (causes := progress.causes(step)):
                reasons = sorted({f"{cause}, which {progress.trouble(cause)}" for cause in causes})
                yield Item("plan_stuck", f"Held up by {'; '.join(reasons[:3])}", current[step.operation_id])


def _of_site(state: YardState) -> Iterator[Item]:
    site = state.site
    if displays.planner_is_stalled(site):
        yield Item(
            "planner_stalled", "The planner does not answer. The gate goes on with provisional tickets."
        )
    if site.retention_days and site.clock_jumped_from and site.clock_jumped_to:
        jumped_from, jumped_to, now = (
            clock.date_and_clock_text(site, moment)
            for moment in (site.clock_jumped_from, site.clock_jumped_to, timezone.now())
        )
        yield Item(
            "clock_jumped",
            f"The server was off, or its clock jumped, from {jumped_from} to {jumped_to}. "
            f"No plates are erased until an administrator confirms that it is now {now}.",
        )
    if outside := sum(visit.needs_parking and bool(visit.ticket.issued_at) for visit in state.visits):
        trucks = "1 truck has" if outside == 1 else f"{outside} trucks have"
        yield Item("yard_full", f"The yard is full: {trucks} no parking place")
    if count := stranded.marked(site).count():
        bookings = "1 booking has" if count == 1 else f"{count:,} bookings have"
        yield Item("stranded", f"{bookings} no door since a change of hours or doors")
    for carrier in carriers.doubtful(site):
        yield Item(
            "carrier_alike",
            f"Is the new carrier “{carrier}” the same as “{carrier.looks_like}”?",
            carrier=carrier,
        )
    if doubts := review.waiting(site).count():
        yield Item("reads_to_check", f"Camera reads that wait for the guard: {doubts}")
    if requests := approval.waiting(site).count():
        yield Item("requests", f"Bookings that wait for approval: {requests}")
    if claims := awaited.waiting(site).count():
        yield Item("phones_to_confirm", f"Check-ins by phone that wait for the guard: {claims}")
    for sender, count, latest in kept.unseen(site):
        posts = "a post" if count == 1 else f"{count} posts" if count < kept.MOST_A_SCANNER else "many posts"
        last = clock.date_and_clock_text(site, latest.received_at)
        detail = f"Scanner {sender} sent {posts} that could not be used, last at {last}. {latest.problem}"
        yield Item("camera_posts", detail, scanner=sender)
    for job in printing.troubled(site):
        yield Item("printer", f"Printer {job.printer} is not printing. {job.error}")
    for delivery in webhooks.troubled(site):
        yield Item("webhook", f"Webhook {delivery.webhook} is not getting its messages. {delivery.error}")
    for scanner in site.scanners.filter(token__revoked_at=None):
        if scanner.last_seen_at and scanner.silent_minutes:
            since = max(scanner.last_seen_at, state.now - timedelta(days=60))
            silence = state.now - since - hours.length(timetable.of_hours(site, since, state.now).shut)
            if silence > timedelta(minutes=scanner.silent_minutes):
                last = clock.date_and_clock_text(site, scanner.last_seen_at)
                yield Item("scanner_silent", f"Scanner {scanner.name} has been silent since {last}")
