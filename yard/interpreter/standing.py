"""Says why a truck waits beside a free door, wherever a person could lift the reason."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from yard import crews, hours
from yard.lib import clock
from yard.models import Direction, Door, DoorBlock, Visit
from yard.state import YardState

# Staying open is offered up to a whole quarter of an hour, with at least this much to spare.
_QUARTER, _SPARE = 15 * 60, timedelta(minutes=5)
# One truck stands for all that wait for these reasons. The others name a truck for each free door.
_ONE_FOR_ALL = ("break", "crews", "door_unsuitable", "door_closed", "plan_wait")
_OF_ONE_TRUCK = ("held", "skipped", "pinned")


@dataclass(frozen=True)
class Standing:
    kind: str
    detail: str
    visit: Visit
    # The free door that it could be called to.
    door: Door
    block: DoorBlock | None = None
    # Staying open until then would let it in.
    until: datetime | None = None


def trucks(state: YardState) -> list[Standing]:
    """Return the trucks that stand beside a free door. Many that wait for one reason make few entries."""
    empty = _empty_doors(state)
    waiting = [one for one in state.visits if one.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD)]
    if not (empty and waiting):
        return []
    waiting.sort(key=lambda visit: (not visit.priority, visit.arrived_at))
    reasons = _Reasons(state, empty)
    listed: dict[str, list[Standing]] = defaultdict(list)
    more: dict[str, int] = defaultdict(int)
    for visit in waiting:
        options = list(reasons.of(visit))
        if not options:
            continue
        kind, alike = options[0].kind, listed[options[0].kind]
        offered = set() if kind in _OF_ONE_TRUCK else {one.door for one in alike}
        unused = [one for one in options if one.kind == kind and one.door not in offered]
        if unused and not (alike and kind in _ONE_FOR_ALL):
            alike.append(unused[0])
        else:
            more[kind] += 1
    for kind, count in more.items():
        last = listed[kind][-1]
        others = "1 more truck waits" if count == 1 else f"{count} more trucks wait"
        listed[kind][-1] = replace(last, detail=f"{last.detail}. {others} too")
    return [one for alike in listed.values() for one in alike]


def reason(state: YardState, visit: Visit) -> Standing | None:
    """Return why this waiting truck is not called to a free door, if there is such a door."""
    return next(_Reasons(state, _empty_doors(state)).of(visit), None)


def at_door(state: YardState, door: Door, visit: Visit) -> Standing | None:
    """Return why this waiting truck is not called to this empty door."""
    return next(_Reasons(state, [door]).of(visit), None)


def _empty_doors(state: YardState) -> list[Door]:
    taken, pulling_off = set(state.at_doors()), state.pulling_off()
    taken |= {trailer.door_id for trailer in state.trailers}
    taken |= {move.to_door_id for move in state.moves if move.taken_at}
    return [door for door in state.doors if door.pk not in taken and door.number not in pulling_off]


class _Reasons:
    def __init__(self, state: YardState, empty: list[Door]) -> None:
        self.state, self.empty = state, empty
        site, now = state.site, state.now
        self.crews = crews.at(site, site.crews, now) if site.crews else None
        self.at_work = len(state.at_doors())
        self.released = {
            step.operation_id: progress.explain(site, step)
            for progress in state.releases
            for step in progress.steps
            if step.operation_id
        }
        # For each truck of a pair that is here and waits for no other, how many are called together.
        self.paired = {
            step.operation_id: len(pair)
            for progress in state.releases
            for step in progress.steps
            if (pair := progress.uncalled_pair(step))
            and not progress.call_waits[step]
            and all(one.operation_id for one in pair)
        }
        self.bookings = {str(one.pk): one for one in state.expected}
        self.blocks: list[DoorBlock] | None = None

    def of(self, visit: Visit) -> Iterator[Standing]:
        """Yield what keeps the truck from each empty door, with the reason that is easiest to lift first."""
        state, operation = self.state, visit.operation
        suitable = [door for door in self.empty if door.takes(operation.direction, visit.equipment)]
        usable = [door for door in suitable if not door.closed]
        ready = [door for door in usable if state.timetables[door.pk].fits(state.now, operation.length)]
        if visit.status == Visit.Status.ON_HOLD:
            yield from (
                Standing("held", f"On hold, while door {one.number} is free", visit, one) for one in ready
            )
        elif ready:
            yield from self._beside_a_ready_door(visit, ready)
        elif usable:
            yield from (
                self._shut(visit, door) for door in sorted(usable, key=lambda one: one != operation.door)
            )
        elif operation.planned_start or not state.site.needs_plan_since:
            for door in suitable:
                yield Standing("door_closed", f"Door {door.number} is empty, but out of service", visit, door)
            for door in self.empty:
                if not door.closed and not hours.around(state.blocked[door.pk], state.now):
                    yield Standing("door_unsuitable", _unsuitable(visit, door), visit, door)

    def _beside_a_ready_door(self, visit: Visit, ready: list[Door]) -> Iterator[Standing]:
        state, operation = self.state, visit.operation
        is_planned = state.site.planned_revision >= state.site.revision
        for door in ready:
            free = f"Door {door.number} is free, but"
            together = self.paired.get(operation.pk)
            if together and not crews.suffice(self.crews, self.at_work, together):
                kind, detail = (
                    "crews",
                    f"{free} too few crews are free for the {together} trucks that go together",
                )
            elif waits := self.released.get(operation.pk):
                kind, detail = "plan_wait", f"{free} its released plan has it wait for: {waits[0]}"
            elif operation.not_before and operation.not_before > state.now:
                kind, detail = "skipped", f"{free} it was skipped until {self._text(operation.not_before)}"
            elif operation.pinned and operation.door and operation.door not in ready:
                kind, detail = "pinned", f"{free} it is pinned to door {operation.door.number}"
            elif self.crews is not None and self.at_work >= self.crews:
                kind, detail = "crews", f"{free} no crew is: this shift has {self.crews or 'none'}"
            elif not is_planned:
                continue  # the next plan may well call it
            elif room := self._room_kept(door, operation.length):
                kind, detail = "room_kept", f"{free} kept for {room}"
            elif operation.planned_start and operation.planned_start > state.now:
                kind, detail = (
                    "not_called",
                    f"{free} the plan starts it at {self._text(operation.planned_start)}",
                )
            else:
                continue
            yield Standing(kind, detail, visit, door)

    def _room_kept(self, door: Door, length: timedelta) -> str:
        state = self.state
        if move := next((move for move in state.moves if move.to_door_id == door.pk), None):
            return f"the trailer {move.trailer.plate}"
        end = state.timetables[door.pk].end_of(state.now, length).timestamp()
        for room in state.plan.assignments if state.plan else ():
            if room.appointment and room.door == door.number and room.start < end:
                booking = self.bookings.get(room.appointment)
                name = f"the booking {booking}" if booking else "a booking"
                return f"{name} at {self._text(clock.from_seconds(room.start))}"
        return ""

    def _shut(self, visit: Visit, door: Door) -> Standing:
        now, times = self.state.now, self.state.timetables[door.pk]
        end, free = times.end_of(now, visit.operation.length), f"Door {door.number} is free, but"
        if pause := hours.around(times.breaks, now):
            return Standing("break", f"{free} there is a break until {self._text(pause[1])}", visit, door)
        if self.blocks is None:
            self.blocks = list(self.state.site.blocks.filter(end__gt=now))
        for block in self.blocks:
            if block.door_id == door.pk and block.start < end:
                since = f" from {self._text(block.start)}" if block.start > now else ""
                why = f" ({block.reason})" if block.reason else ""
                detail = f"{free} blocked{since} until {self._text(block.end)}{why}"
                return Standing("blocked", detail, visit, door, block=block)
        shut = hours.merge(times.blocked + times.overtime)
        closes, opens = next(span for span in shut if span[1] > now)
        if closes > now:
            detail = (
                f"{free} it closes at {self._text(closes)}, and the work would last until {self._text(end)}"
            )
        else:
            detail = f"{free} closed" + (
                f" until {self._text(opens)}" if opens < now + timedelta(days=7) else ""
            )
        until = clock.from_seconds(-(-int((end + _SPARE).timestamp()) // _QUARTER) * _QUARTER)
        return Standing(
            "closing", detail, visit, door, until=until if until - now < timedelta(days=1) else None
        )

    def _text(self, moment: datetime) -> str:
        site = self.state.site
        is_today = clock.local_date(site, moment) == clock.local_date(site, self.state.now)
        return (clock.clock_text if is_today else clock.date_and_clock_text)(site, moment)


def _unsuitable(visit: Visit, door: Door) -> str:
    if door.takes(visit.operation.direction, ""):
        return f"Door {door.number} is free, but this load needs {visit.equipment}"
    work = "unloading" if door.direction == Direction.INBOUND else "loading"
    return f"Door {door.number} is free, but it is for {work} only"
