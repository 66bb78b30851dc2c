"""One run of the planner for trucks and trailers together."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from scheduler import live
from scheduler.shunting import due
from scheduler.shunting.driving import Urgency
from scheduler.shunting.due import Need
from scheduler.shunting.filling import Filling
from scheduler.shunting.occupation import Occupation, with_blocks
from scheduler.shunting.orders import orders
from scheduler.shunting.state import Schedule, Span, Stay
from scheduler.shunting.timeline import Capacity


def plan(
    yard: live.Yard, occupation: Occupation, planner: Callable[[live.Yard], live.Decisions] = live.plan
) -> tuple[live.Yard, live.Decisions, Schedule]:
    """Plan the trucks and the due trailers with ``planner``, and then the other trailers in the gaps.

    ``yard`` has been through ``occupation.block``. The yard and the decisions that come back hold only trucks,
    with the trailers' part as blocked times and fewer crews, so they suit ``live.windows`` and ``live.outlook``.
    """
    queue = due.needs(occupation)
    due_jobs = due.jobs(yard, occupation, queue)
    at_work = [span for stay in occupation.stays for span in stay.work.values()]
    decisions = planner(
        replace(
            yard,
            doors=_steer_newcomers(yard, occupation),
            jobs=(
                *_steer_bookings(yard, queue, occupation.lot.move_time),
                *(job for job, _ in due_jobs.values()),
            ),
            crews=_fewer_crews(yard, at_work),
        )
    )
    filling = Filling(yard, decisions.slots, occupation)
    due_slots = [slot for slot in decisions.slots if slot.job in due_jobs]
    for slot in due_slots:
        need = due_jobs[slot.job][1]
        _strike(queue, need, filling.add_due(need, slot, slot.job in decisions.calls))
    wanted = _wanted_doors(yard, decisions, occupation)
    # With at most one door left for the next walk-in, a shunter frees doors before he fills any.
    is_tight = len(filling.empty_doors()) <= 1 and any(usual.start <= yard.now for usual in yard.walk_ins)
    pressing = {stay.door: Urgency.DUE for stay in occupation.pulls if is_tight}
    _bring_now(filling, queue, wanted, occupation)
    filling.foresee(queue, wanted)

    pressing |= {slot.door: Urgency.DUE for slot in due_slots} | dict.fromkeys(wanted, Urgency.DRIVER_WAITS)
    due_trailers = {need.trailer.id for _, need in due_jobs.values()}
    schedule = Schedule(tuple(filling.stays), orders(filling, occupation.pulls, pressing, due_trailers))
    at_work += [(slot.start, slot.end) for slot in due_slots]
    trucks = with_blocks(yard, ((slot.door, (slot.start, slot.end)) for slot in due_slots))
    trucks = replace(trucks, crews=_fewer_crews(yard, at_work))
    return trucks, _for_trucks(decisions, due_jobs, occupation), schedule


def _bring_now(filling: Filling, queue: list[Need], wanted: set[int], occupation: Occupation) -> None:
    """Keep the open moves that may stay, and add those that can be made now."""
    # A trailer that has to leave its door for its next job can go straight to another.
    leaving = {
        stay.trailer.id: stay
        for stay in occupation.stays
        if not (stay.work or stay.bring) and stay.trailer.id not in occupation.ready
    }
    now = filling.now
    ready = [
        need for need in queue if need.trailer.id in leaving and (need.trailer.rests_until or now) <= now
    ]
    ready += [need for need in queue if need.ready <= now]

    def note(need: Need, stay: Stay) -> None:
        _strike(queue, need, stay)
        if left := leaving.get(need.trailer.id):
            left.pull = None

    fresh = []
    for need in ready:
        move = need.trailer.move
        if move and isinstance(move.to, int) and (stay := filling.keep(need, move.to)):
            note(need, stay)
        elif not (move and isinstance(move.to, str)):
            fresh.append(need)
    empty = filling.empty_doors() - wanted
    for need in fresh:
        if not (empty and filling.can_bring_more()):
            break
        if stay := filling.bring(need, empty & need.doors):
            note(need, stay)
            empty.remove(stay.door)


def _strike(queue: list[Need], need: Need, stay: Stay) -> None:
    """Take a need that has its stay off the queue, but for the jobs that another door must do."""
    index = next(index for index, other in enumerate(queue) if other is need)
    queue[index : index + 1] = [Need.of(need.trailer, need.later, stay.until)] if need.later else []


def _wanted_doors(yard: live.Yard, decisions: live.Decisions, occupation: Occupation) -> set[int]:
    """Return the doors at which a driver who is left waiting could start now, if nothing stood there."""
    now, wanted = yard.now, set()
    unwanted = set(occupation.hours)
    for job in yard.jobs:
        if job.expected or job.after or (job.not_before or now) > now or job.id in decisions.calls:
            continue
        doors = unwanted if job.doors is None else unwanted & job.doors
        doors = doors if job.pin is None else doors & {job.pin}
        wanted |= {door for door in doors if occupation.hours[door].fit(now, job.duration)[0] == now}
        unwanted -= wanted
    return wanted


def _steer_newcomers(yard: live.Yard, occupation: Occupation) -> tuple[live.Door, ...]:
    """Mark the doors of open moves as scarce while there are enough others, so that no move yields without need."""
    bound_for = {one.move.to for one in occupation.lot.trailers if one.move}
    taken = bound_for | {slot.door for slot in yard.running} | {stay.door for stay in occupation.stays}
    waiting = [job for job in yard.jobs if not job.expected]
    spare = {door.number for door in yard.doors if door.number not in taken and not door.scarce}
    for job in waiting:
        spare = spare if job.doors is None else spare & job.doors
        spare = {door for door in spare if occupation.hours[door].fit(yard.now, job.duration)[0] == yard.now}
    if len(spare) < len(waiting):
        return yard.doors
    return tuple(replace(door, scarce=True) if door.number in bound_for else door for door in yard.doors)


def _steer_bookings(yard: live.Yard, queue: Sequence[Need], move_time: int) -> list[live.Job]:
    """Keep a booked truck that has room at another door from changing to the door of an open move."""
    until = {
        need.trailer.move.to: yard.now + need.duration + 2 * move_time for need in queue if need.trailer.move
    }
    jobs, every_door = list(yard.jobs), frozenset(door.number for door in yard.doors)
    for index, job in enumerate(jobs if until else ()):
        doors = every_door if job.doors is None else job.doors
        if job.expected and job.pin is None and job.previous_door in doors:
            kept = (door for door in doors if door == job.previous_door or until.get(door, 0) <= job.arrival)
            jobs[index] = replace(job, doors=frozenset(kept))
    return jobs


def _fewer_crews(yard: live.Yard, at_work: Sequence[Span]) -> tuple[live.Crews, ...]:
    """Return the crews that the trailers' work leaves for trucks. A trailer that is about to start has its crew."""
    if not yard.crews:
        return ()
    trailers = Capacity(())
    edges = set()
    for start, end in at_work:
        start = yard.now if start <= yard.now + due.UNTAKEN else start
        trailers.use(start, end)
        edges |= {start, end}
    return tuple(
        live.Crews(start, end, max(0, shift.count - trailers.in_use(start)))
        for shift in yard.crews
        for start, end in pairwise(_cut(shift, edges))
    )


def _cut(shift: live.Crews, edges: Iterable[int]) -> list[int]:
    return [shift.start, *sorted(edge for edge in edges if shift.start < edge < shift.end), shift.end]


def _for_trucks(
    decisions: live.Decisions, due_jobs: Mapping[str, object], occupation: Occupation
) -> live.Decisions:
    """Leave the trailers out, and let no driver get ready for a door whose trailer is not about to go."""
    going = {id(stay) for stay in occupation.pulls}
    held = {
        stay.door
        for stay in occupation.stays
        if stay.work or stay.bring or not (id(stay) in going or stay.trailer.id in occupation.ready)
    }
    slots = tuple(slot for slot in decisions.slots if slot.job not in due_jobs)
    may_get_ready = {slot.job for slot in slots if slot.door not in held}
    return live.Decisions(
        slots,
        tuple(job for job in decisions.calls if job not in due_jobs),
        tuple(job for job in decisions.unplaced if job not in due_jobs),
        tuple(job for job in decisions.getting_ready if job in may_get_ready),
    )
