"""Seeded shifts of live trucks, drops, pick-ups, moves and corrections, with the rules held after every step."""

import os
import random
from collections import Counter
from itertools import pairwise

import pytest

from tests.cast import Yard
from yard import configuration, detection, displays, planning
from yard.control import calls, doors, interventions, steps, times, trailers
from yard.lib.errors import Refusal

# Such as YARDLINE_SHIFTS=100-140, for a longer hunt.
FIRST, LAST = map(int, os.environ.get("YARDLINE_SHIFTS", "3-4").split("-"))
STEPS = 50
NEXT_STEP = {"called": steps.start, "unloading": steps.finish, "done": steps.depart}


class Shift:
    def __init__(self, seed):
        self.random, self.memory = random.Random(seed), {}
        self.yard = Yard.create(doors=3, lane=1, overflow=self.random.choice([2, 6]), shunters=2)
        self.yard.door(3, direction="inbound")
        self.yard.enter("T0")
        self.state = self.yard.state
        self.spots = [*self.state.doors, *self.state.places]

    def attempt(self, command, *arguments, **options):
        site = self.yard.site
        try:
            command(site, "ada", *arguments, **options)
        except Refusal as refusal:
            assert not refusal.__cause__, "only the claims caught it"
            assert self.yard.site.revision == site.revision

    def one(self, *choices):
        return self.random.choice(choices)

    def on_one_of(self, rows, *commands):
        """Give one of the rows to one of the commands, each of which comes with its further arguments."""
        if rows := list(rows):
            command, *arguments = self.one(*commands)
            self.attempt(command, self.one(*rows).pk, *arguments)

    def arrive(self):
        plate, other = (f"T{self.random.randrange(7)}" for _ in range(2))
        drop = {"mode": "drop", "trailer_plate": plate, "work": self.one("", "load", "unload_and_load")}
        fetch = {"pick_up_trailer": other}
        details = self.one({}, {}, drop, drop, drop | fetch, fetch | {"mode": "pick_up"})
        read = detection.Read(f"A{self.random.randrange(12)}")
        self.attempt(detection.check_in, read, steps.Details(self.random.randint(5, 60), **details))

    def serve_truck(self):
        if visits := [visit for visit in self.state.visits if visit.status in NEXT_STEP]:
            visit = self.one(*visits)
            self.attempt(NEXT_STEP[visit.status], visit.pk)

    def shunt(self):
        if self.state.moves:
            move = self.one(*self.state.moves)
            # A move that is offered can be done: no refusal is allowed here.
            step = trailers.take_move if move.status == "open" else trailers.finish_move
            step(self.yard.site, "sam", move.pk, strict=True)

    def work(self):
        if at_doors := [trailer for trailer in self.state.trailers if trailer.door and trailer.job]:
            trailer = self.one(*at_doors)
            self.attempt(trailers.finish if trailer.job.started_at else trailers.start, trailer.pk)

    def correct_trailer(self):
        ago, spot = self.yard.after(-self.one(0, 5, 40)), self.one(*self.spots)
        field = self.one("arrived_at", "started_at", "finished_at", "left_at")
        work = self.one(*trailers.WORK)
        simple = "start finish hold release report_missing remove undo undo undo"
        self.on_one_of(
            self.yard.site.trailers.order_by("arrived_at", "plate", "left_at"),
            *((getattr(trailers, name),) for name in simple.split()),
            (trailers.start, self.one(1, 2, 3)),
            (trailers.place, spot),
            (trailers.add_move, spot),
            (trailers.assign_load, trailers.TrailerDetails()),
            (lambda *who: trailers.edit(*who, work=work),),
            (lambda *who: trailers.correct_times(*who, "Late", **{field: ago}),),
        )

    def correct_move(self):
        spot = self.one(None, self.one(*self.spots))
        self.on_one_of(
            self.one(self.state.moves, self.yard.site.moves.order_by("-opened_at", "origin", "target")[:5]),
            *((one,) for one in (trailers.cancel_move, trailers.return_move, trailers.undo_move)),
            (trailers.finish_move, spot),
            (trailers.not_there, spot),
            (trailers.spot_taken, self.one("", "T1", "A1", "X1")),
            (trailers.reorder_move, 1),
        )

    def correct_truck(self):
        door = self.one(1, 2, 3)
        self.on_one_of(
            self.one(self.state.visits, self.yard.site.visits.order_by("identifier")),
            *((one,) for one in (interventions.undo, interventions.cancel, times.check_out_anyway)),
            *[(calls.call_now, door, True)] * 3,
            (interventions.pin, door),
        )

    def close_or_reopen(self):
        door = self.one(*self.state.doors)
        if door.closed:
            self.attempt(doors.reopen, door.number)
        else:
            self.attempt(doors.close, door.number, "", self.one(True, False))

    def wait(self):
        self.yard.wait(self.random.randint(1, 30))
        trailers.return_forgotten_moves(self.yard.site)

    def step(self):
        usual = [self.arrive, self.serve_truck, self.shunt, self.shunt, self.work, self.correct_trailer]
        unusual = [self.correct_move, self.correct_truck, self.close_or_reopen, self.wait]
        self.one(*usual, self.arrive, self.correct_move, *unusual)()
        self.one(*[self.plan] * 4, planning.await_plan)(self.yard.site)
        self.state = self.yard.state

    def plan(self, site):
        """Plan as the worker does, whose memory must give the screens what a full reading would."""
        planning.make_plan(site, self.memory)
        assert displays.snapshot(self.memory[site.pk].state) == displays.snapshot(self.yard.state)

    def check(self):
        state, trucks = self.state, self.state.at_doors()
        held = [(visit.parking, visit.pk) for visit in state.visits if visit.parking]
        held += [(door, trucks[door.pk].pk) for door in state.doors if door.pk in trucks]
        held += [(trailer.spot, trailer.pk) for trailer in state.trailers if trailer.spot]
        claimed = held + [(move.to, move.trailer_id) for move in state.moves if move.status == "taken"]
        assert {(one.door or one.place, one.holder) for one in state.site.claims.select_related()} == {
            *claimed
        }
        used = Counter([spot for spot, _ in held] + [move.to for move in state.moves])
        assert max(used.values(), default=0) <= 1, "two things in a spot, or a move that cannot be done"
        for move in state.moves:
            assert move.trailer.state != "working" and not move.trailer.missing_since
            assert not (move.to_door and move.to_door.closed)
        for trailer in state.trailers:
            stored = [time.stored for time in trailers.timeline(trailer) if time.stored]
            assert [*stored, state.now] == sorted([*stored, state.now])
            assert trailer.state != "working" or trailer.door_id == trailer.job.door_id is not None
            assert not (trailer.missing_since and trailer.spot)
        for visit in state.visits:
            assert visit.mode == "live" or visit.status == "done"
        slots = sorted(
            [*state.plan.assignments, *state.plan.trailer_slots], key=lambda one: (one.door, one.start)
        )
        assert all(one.end <= two.start for one, two in pairwise(slots) if one.door == two.door)

    def work_off(self):
        """With the trucks gone and the doors open, doing what the plan says gets every trailer worked and pulled."""
        yard = self.yard
        for visit in self.state.visits:
            times.check_out_anyway(yard.site, "ada", visit.pk)
        for door in self.state.doors:
            doors.reopen(yard.site, "ada", door.number)
        for trailer in yard.state.trailers:
            trailers.release(yard.site, "ada", trailer.pk)
        configuration.add_overflow(yard.site, "ada", 10)
        yard.wait(31)
        for _ in range(80):
            self.state = yard.state
            self.check()
            here = [trailer for trailer in self.state.trailers if not trailer.missing_since]
            if not any(trailer.job or not trailer.place for trailer in here):
                return
            if self.state.moves:
                trailers.finish_move(yard.site, "sam", self.state.moves[0].pk)
            else:
                ready = [trailer for trailer in here if trailer.door and trailer.job]
                assert ready, "nothing is offered, and work is left"
                step = trailers.finish if ready[0].job.started_at else trailers.start
                step(yard.site, "crew", ready[0].pk, strict=True)
            yard.plan()
        pytest.fail("the moves go on for ever")


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
def test_the_rules_hold_through_a_random_shift(db, seed, monkeypatch):
    monkeypatch.setattr(
        os, "urandom", random.Random(seed).randbytes
    )  # ids break ties, so they are seeded too
    shift = Shift(seed)
    for _ in range(STEPS):
        shift.step()
        shift.check()
    shift.work_off()
