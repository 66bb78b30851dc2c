"""Checks a plan of trucks and trailers against the rules. It shares no code with the planner."""

from itertools import pairwise


def check(yard, lot, decisions, schedule, due=()):
    """``yard`` is as it was before any door was blocked. Trailers in ``due`` may overbook the shunters."""
    _check_doors(yard, decisions, schedule)
    _check_work(yard, lot, schedule)
    _check_orders(yard, lot, decisions, schedule)
    _check_crews(yard, decisions, schedule, due)
    planned = [stay for stay in schedule.stays if stay.trailer.id not in due]
    moves = {(stay.trailer.id, move) for stay in planned for move in (stay.bring, stay.pull) if move}
    for _, (moment, _) in moves:
        assert sum(start <= moment < end for _, (start, end) in moves) <= lot.shunters, "too few shunters"


def _check_doors(yard, decisions, schedule):
    for door in yard.doors:
        uses = [(slot.start, slot.end) for slot in decisions.slots if slot.door == door.number]
        uses += [
            (stay.bring[0] if stay.bring else yard.now, stay.until)
            for stay in schedule.stays
            if stay.door == door.number
        ]
        assert all(one[1] <= other[0] for one, other in pairwise(sorted(uses))), "two things at a door"


def _check_work(yard, lot, schedule):
    doors = {door.number: door for door in yard.doors}
    for trailer in lot.trailers:
        stays = [stay for stay in schedule.stays if stay.trailer is trailer]
        times = {job: (stay, *span) for stay in stays for job, span in stay.work.items()}
        assert len(times) == sum(len(stay.work) for stay in stays), "a job is planned twice"
        earliest = yard.now
        for job in trailer.work:
            if job is trailer.work[0] and trailer.started_at is not None:
                earliest = times[job.id][2]
                continue
            if trailer.on_hold or not job.doors:
                assert job.id not in times
                break
            stay, start, end = times[job.id]
            door = doors[stay.door]
            paused = sum(max(0, min(end, until) - max(start, since)) for since, until in door.breaks)
            assert stay.door in job.doors
            assert start >= max(earliest, stay.bring[1] if stay.bring else 0)
            assert end - start - paused == job.duration
            assert not any(since < end and start < until for since, until in door.blocked), "a blocked door"
            assert stay.pull is None or stay.pull[0] >= end
            earliest = end


def _check_orders(yard, lot, decisions, schedule):
    """Each open move can be made now, whichever are made first."""
    trailers = {trailer.id: trailer for trailer in lot.trailers}
    held = {trailer.spot for trailer in lot.trailers}
    held |= {one.move.to for one in lot.trailers if one.move and (one.move.by_hand or one.move.taken_at)}
    called = {slot.door for slot in decisions.slots if slot.job in decisions.calls}
    assert not called & held, "a truck is called to a trailer's door"
    held |= called | {slot.door for slot in yard.running}
    free = {place.code for place in lot.free_places} | {door.number for door in yard.doors} - held
    for order in schedule.orders:
        trailer = trailers.pop(order.trailer)
        assert order.to in free or (isinstance(order.to, str) and order.to == trailer.move.to)
        assert trailer.started_at is None and (trailer.rests_until or 0) <= yard.now
        free.discard(order.to)


def _check_crews(yard, decisions, schedule, due):
    work = [(slot.start, slot.end) for slot in decisions.slots]
    work += [span for stay in schedule.stays for span in stay.work.values()]
    for stay in schedule.stays:
        if stay.bring and not stay.trailer.move and stay.trailer.id not in due:
            moment = min(stay.work.values())[0]
            for shift in (shift for shift in yard.crews if shift.start <= moment < shift.end):
                assert sum(start <= moment < end for start, end in work) <= shift.count, "too few crews"
