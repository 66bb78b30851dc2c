"""Finds what is wrong with the dropped trailers, their moves and their pick-ups."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.db.models import Max

from yard import timetable
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Appointment, Direction, Door, Event, Mode, Move, Trailer, TrailerJob, Visit
from yard.models.appointments import NO_SHOW_AFTER
from yard.models.trailers import spot_name
from yard.state import YardState

# More trailers than this with one kind of trouble make one entry of the attention list.
MOST_ALIKE = 3
# How several trailers with each kind of trouble are described.
KINDS = {
    "pick_up_not_ready": "are not ready for their pick-up",
    "trailer_missing": "are missing",
    "trailer_blocks": "block a door",
    "trailer_overrun": "are over their time at the door",
    "trailer_not_started": "stand at a door, and are not started",
    "trailer_no_door": "have a load that no door in service can take",
    "trailer_no_spot": "have no spot",
    "trailer_unknown": "were found with no record of their coming",
    "trailer_free_days": "are at the end of their free days, or past it",
    "trailer_too_long": "have stood too long",
}
_OVERRUN_GRACE = timedelta(minutes=5)
_BOOKED_SOON = timedelta(hours=2)
# A booked pick-up this far ahead answers a long stay.
_BOOKED_AHEAD = timedelta(days=7)
# After this, open moves are named even while the shunters are busy with others.
_BACKLOG = timedelta(hours=1)
# After each of these, a trailer at a door has a fresh while to be started or pulled.
_SETTLING = (
    Event.Kind.TRAILER_DROPPED,
    Event.Kind.TRAILER_ENTERED,
    Event.Kind.TRAILER_PLACED,
    Event.Kind.TRAILER_FINISHED,
    Event.Kind.TRAILER_RELEASED,
    Event.Kind.TRAILER_UNDONE,
    Event.Kind.MOVE_DONE,
)


@dataclass(frozen=True)
class Trouble:
    kind: str
    detail: str
    trailer: Trailer | None = None
    move: Move | None = None
    # The tractor or the booking that is to fetch a trailer, and the plate that it names.
    visit: Visit | None = None
    appointment: Appointment | None = None
    wanted: str = ""
    # A door that is out of service, and would take the trailer.
    door: Door | None = None
    # It stands for this many trailers, which the inventory lists.
    count: int = 1


def days_text(span: timedelta) -> str:
    """Return a stay in hours up to two days, and in whole days from then on."""
    return f"{span.days} days" if span.days >= 2 else clock.length_text(max(span.total_seconds(), 0))


def find(state: YardState) -> list[Trouble]:
    """Return every trouble by itself, with those of the trailer that came first before the others."""
    return list(_Finder(state).all()) if state.site.drops_trailers else []


def grouped(state: YardState) -> list[Trouble]:
    """Return the troubles, with one entry in place of many of a kind. A driver who waits is always named."""
    listed, alike = [], defaultdict(list)
    for trouble in find(state):
        if trouble.kind in KINDS and not trouble.visit:
            alike[trouble.kind].append(trouble)
        else:
            listed.append(trouble)
    for kind, some in alike.items():
        count = len({one.trailer for one in some})
        listed += (
            [Trouble(kind, f"{count:,} trailers {KINDS[kind]}", count=count)] if count > MOST_ALIKE else some
        )
    return listed


def _length(span: timedelta) -> str:
    return clock.length_text(span.total_seconds())


def _to_do(job: TrailerJob) -> str:
    return "loaded" if job.direction == Direction.OUTBOUND else "unloaded"


class _Finder:
    def __init__(self, state: YardState) -> None:
        self.state, self.site, self.now = state, state.site, state.now
        self.patience = timedelta(minutes=self.site.call_minutes)
        self.moves = {move.trailer_id: move for move in state.moves}
        self.by_key = {trailer.plate_key: trailer for trailer in state.trailers}
        self.tractors = {visit.pk: visit for visit in state.visits if visit.mode != Mode.LIVE}
        due = self.site.appointments.expected(self.now - NO_SHOW_AFTER, self.now + _BOOKED_AHEAD)
        self.bookings = list(due.exclude(mode=Mode.LIVE))
        self.booked = {booking.pick_up_key for booking in self.bookings}
        at_doors = Event.objects.filter(trailer__in=[one for one in state.trailers if one.door_id])
        latest = at_doors.filter(kind__in=_SETTLING).order_by().values_list("trailer").annotate(Max("at"))
        self.settled: dict[UUID | None, datetime] = dict(latest)

    def all(self) -> Iterator[Trouble]:
        yield from self._tractors()
        yield from self._bookings()
        yield from self._moves()
        for trailer in self.state.trailers:
            yield from self._without_door(trailer)
            for look in (self._whereabouts, self._work, self._stay):
                yield from (Trouble(kind, detail, trailer) for kind, detail in look(trailer))

    def _whereabouts(self, trailer: Trailer) -> Iterator[tuple[str, str]]:
        if trailer.missing_since:
            yield "trailer_missing", f"Missing since {self._when(trailer.missing_since)}"
        elif not trailer.spot and trailer.pk not in self.moves:
            yield "trailer_no_spot", "It has no spot"
        if trailer.unknown:
            where = f" at {spot_name(trailer.spot)}" if trailer.spot else ""
            yield "trailer_unknown", f"Found{where}, with no record of its coming"

    def _without_door(self, trailer: Trailer) -> Iterator[Trouble]:
        job = trailer.job
        if job and not (job.started_at or trailer.on_hold):
            suitable = (door for door in self.state.doors if door.takes(job.direction, trailer.equipment))
            best = min(suitable, key=lambda door: door.closed, default=None)
            if best is None or best.closed:
                yield Trouble("trailer_no_door", "No door in service can take this load", trailer, door=best)

    def _work(self, trailer: Trailer) -> Iterator[tuple[str, str]]:
        job, door = trailer.job, trailer.door
        times = self.state.timetables.get(trailer.door_id or 0) or timetable.Timetable()
        if job and job.started_at:
            end = times.end_of(min(job.started_at, self.now), timedelta(minutes=job.minutes))
            if (over := times.worked(min(end, self.now), self.now)) > _OVERRUN_GRACE:
                yield "trailer_overrun", f"{_length(over)} over its time at {spot_name(door).lower()}"
            return
        if door is None or trailer.pk in self.moves or trailer.fetched_by_id in self.tractors:
            return
        since = self.settled.get(trailer.pk, trailer.arrived_at)
        if job and door.takes(job.direction, trailer.equipment) and not (door.closed or trailer.on_hold):
            if self._open_time(times, since) > self.patience:
                stood = _length(self.now - since)
                yield "trailer_not_started", f"At door {door.number} for {stood}, and its work is not started"
        elif self.now - since > self.patience:
            why = "On hold" if trailer.on_hold else f"Cannot be {_to_do(job)}" if job else "Finished"
            yield "trailer_blocks", f"{why} at door {door.number}, and no move is ordered to pull it"

    def _open_time(self, times: timetable.Timetable, since: datetime) -> timedelta:
        """Return for how long the door has been able to start work, without a pause."""
        pauses = [min(end, self.now) for start, end in times.shut if start <= self.now]
        return self.now - max([since, *pauses])

    def _stay(self, trailer: Trailer) -> Iterator[tuple[str, str]]:
        job, stay = trailer.job, self.now - trailer.arrived_at
        is_fetched = trailer.plate_key in self.booked or trailer.fetched_by_id in self.tractors
        if is_fetched or trailer.missing_since:
            return
        free = timedelta(days=self.site.trailer_free_days)
        # Going first would gain it nothing.
        is_in_hand = job and (trailer.priority or job.started_at or (trailer.door_id and not trailer.on_hold))
        if stay > timedelta(days=self.site.trailer_longest_days):
            yield "trailer_too_long", f"On site for {days_text(stay)}, and no pick-up is booked"
        elif free - stay <= min(timedelta(days=1), free / 4) and not is_in_hand:
            ends = f"end in {_length(free - stay)}" if stay < free else f"ended {days_text(stay - free)} ago"
            why = f"it is still to be {_to_do(job)}" if job else "no pick-up is booked"
            yield "trailer_free_days", f"Its free days {ends}, and {why}"

    def _moves(self) -> Iterator[Trouble]:
        """Yield one entry for all moves that wait, which names the oldest."""
        waiting = [move for move in self.state.moves if move.status == Move.Status.OPEN]
        oldest = min(waiting, key=lambda move: move.opened_at, default=None)
        if oldest is None or (waited := self.now - oldest.opened_at) <= self.patience:
            return
        lately = self.site.moves.filter(closed_at__gt=self.now - self.patience, status=Move.Status.DONE)
        if waited <= _BACKLOG and (len(waiting) < len(self.state.moves) or lately.exists()):
            return
        start = f"from {oldest.origin} " if oldest.origin else ""
        detail = f"Nobody has taken its move {start}to {oldest.target} for {_length(waited)}"
        if more := len(waiting) - 1:
            detail += ". 1 more move waits" if more == 1 else f". {more} more moves wait"
        yield Trouble("move_not_taken", detail, oldest.trailer, oldest)

    def _tractors(self) -> Iterator[Trouble]:
        fetched = {trailer.fetched_by_id: trailer for trailer in self.state.trailers}
        for visit in self.tractors.values():
            wanted = visit.pick_up_trailer
            trailer = fetched.get(visit.pk) or self.by_key.get(match_key(wanted))
            if trailer and (why := _not_ready(trailer)):
                yield Trouble("pick_up_not_ready", f"Its tractor is here, but it {why}", trailer, visit=visit)
            elif not trailer and wanted:
                detail = f"Has come for the trailer {wanted}, which is not on site"
                yield Trouble("pick_up_not_here", detail, visit=visit, wanted=wanted)

    def _bookings(self) -> Iterator[Trouble]:
        dropped: set[str] = set()
        for booking in sorted(self.bookings, key=lambda one: one.expected_at):
            if booking.expected_at > self.now + _BOOKED_SOON:
                break
            trailer, due = self.by_key.get(booking.pick_up_key), self._when(booking.expected_at)
            if trailer and trailer.fetched_by_id not in self.tractors and self._is_late(trailer, booking):
                detail = f"Its pick-up is booked for {due}, but it {_not_ready(trailer)}"
                yield Trouble("pick_up_not_ready", detail, trailer, appointment=booking)
            elif not trailer and booking.pick_up_key and booking.pick_up_key not in dropped:
                wanted = booking.pick_up_trailer
                detail = f"The trailer {wanted} is not on site, and its pick-up is booked for {due}"
                yield Trouble("pick_up_not_here", detail, appointment=booking, wanted=wanted)
            if booking.mode == Mode.DROP:
                dropped.add(booking.trailer_key)

    def _is_late(self, trailer: Trailer, booking: Appointment) -> bool:
        """Say whether the trailer will miss its pick-up, by the plan or by the work that is left."""
        job = trailer.job
        if trailer.on_hold or trailer.missing_since:
            return True
        if job is None:
            return False
        work = timedelta(minutes=sum(one.minutes for one in trailer.all_jobs if not one.finished_at))
        soonest = (job.started_at or self.now) + work
        slots = self.state.plan.trailer_slots if self.state.plan else ()
        planned = [clock.from_seconds(slot.end) for slot in slots if slot.trailer == str(trailer.pk)]
        return max([self.now, soonest, *planned]) > booking.expected_at

    def _when(self, moment: datetime) -> str:
        return clock.near_text(self.site, moment, self.now)


def _not_ready(trailer: Trailer) -> str:
    """Return why the trailer cannot leave, as the rest of a sentence, or an empty string if it can."""
    if trailer.missing_since:
        return "is missing"
    if trailer.on_hold:
        return "is on hold"
    if job := trailer.job:
        return f"is being {_to_do(job)}" if job.started_at else f"is still to be {_to_do(job)}"
    return ""
