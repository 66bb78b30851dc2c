"""Random shifts, with the yard's rules held after every step."""

from collections import Counter
from datetime import timedelta
from itertools import pairwise

from django.db import transaction
from django.db.models import Q
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from tests.cast import Yard
from tests.yard.test_reading import rows_of
from yard import detection, planning
from yard.control import calls, doors, editing, finishing, interventions, jobs, steps, times
from yard.control.operations import WORK
from yard.lib.errors import Refusal
from yard.models import LoadType

NEXT_STEP = {
    "called": steps.start,
    "unloading": steps.finish,
    "done": steps.depart,
    "on_hold": interventions.release,
}
ANY_STEP = [
    *NEXT_STEP.values(),
    finishing.nearly_done,
    finishing.needs_longer,
    *(getattr(interventions, name) for name in ("hold", "skip", "cancel", "undo", "prioritise", "unpin")),
]
DOORS, PICK = st.integers(1, 3), st.integers(0, 30)
AGO, TIMES = st.sampled_from([0, 0, 5, 40]), ["arrived_at", "started_at", "finished_at", "closed_at"]
EDITS = [*({"work": work} for work in WORK), {"load_type": "Frozen"}, {"load_type": ""}, {"pallets": 9}]


class Shift(RuleBasedStateMachine):
    @initialize(goal=st.sampled_from(["promise", "balanced", "finish", "fifo", "ois-vns"]))
    def open_the_yard(self, goal):
        self.savepoint = transaction.savepoint()
        self.yard = Yard.create(
            doors=3, lane=2, overflow=1, goal=goal, habits={"lead": 20 * 60, "response": 8 * 60}
        )
        self.yard.door(3, direction="inbound")
        self.yard.door(2, equipment="cold chain")
        self.yard.add(LoadType, name="Frozen", minutes=30, equipment="cold chain")
        for plate in range(5):
            self.yard.arrive(f"A{plate}", 10 + 17 * plate)
        self.places, self.by_hand, self.memory = {}, set(), {}

    def teardown(self):
        if hasattr(self, "savepoint"):
            self.staff_can_empty_the_yard()
            transaction.savepoint_rollback(self.savepoint)

    def attempt(self, action, *arguments, worker=True, **options):
        revision = self.yard.site.revision
        try:
            action(self.yard.site, "ada", *arguments, **options)
        except Refusal:
            assert self.yard.site.revision == revision
        at_doors = set(
            self.yard.site.operations.filter(status__in=("called", "working")).values_list("pk", "door")
        )
        if worker:
            planning.make_plan(self.yard.site, self.memory)
            assert rows_of(self.memory[self.yard.site_id].state) == rows_of(self.yard.state)
        else:
            planning.await_plan(self.yard.site)
        assert at_doors <= set(
            self.yard.site.operations.filter(status__in=("called", "working")).values_list("pk", "door")
        )

    def was_at_work(self, visit):
        """Its details may have changed at its door, to which an undone start leaves it called."""
        return visit.events.filter(kind="undone", detail="The start").exists()

    def pick(self, index, **filters):
        visits = list(self.yard.site.visits.filter(**filters).order_by("identifier"))
        return visits[index % len(visits)] if visits else None

    @rule(
        plate=st.integers(0, 14),
        minutes=st.integers(1, 120),
        work=st.sampled_from(list(WORK)),
        worker=st.booleans(),
        anew=st.booleans(),
    )
    def arrive(self, plate, minutes, work, worker, anew):
        read = detection.Read(f"A{plate}", new_visit=anew)
        self.attempt(detection.check_in, read, steps.Details(minutes, work=work), worker=worker)

    @rule(
        index=PICK,
        door=DOORS,
        instead=st.booleans(),
        how=st.sampled_from([calls.call_now, calls.call_and_start]),
    )
    def call_by_hand(self, index, door, instead, how):
        if visit := self.pick(index, closed_at=None):
            self.by_hand.add((visit.pk, door))
            self.attempt(how, visit.pk, door, instead)

    @rule(index=PICK, door=st.none() | DOORS, stop=st.booleans())
    def stop_or_interrupt(self, index, door, stop):
        if visit := self.pick(index, status="unloading"):
            self.by_hand.add((visit.pk, door))
            self.attempt(jobs.stop, visit.pk, "Rejected") if stop else self.attempt(
                jobs.interrupt, visit.pk, door
            )

    @rule(index=PICK, change=st.sampled_from(EDITS))
    def edit(self, index, change):
        self.attempt(editing.edit, self.pick(index).pk, **change)

    @rule(index=PICK, ago=st.none() | AGO, served=st.booleans())
    def check_out_anyway(self, index, ago, served):
        at = None if ago is None else self.yard.after(-ago)
        self.attempt(times.check_out_anyway, self.pick(index).pk, at, served)

    @rule(
        index=PICK,
        ago=st.dictionaries(st.sampled_from(TIMES), AGO, min_size=1),
        job=st.none() | st.integers(1, 2),
    )
    def correct_times(self, index, ago, job):
        moments = {name: self.yard.after(-minutes) for name, minutes in ago.items()}
        self.attempt(times.correct_times, self.pick(index).pk, "Forgotten", job, **moments)

    @rule(index=PICK)
    def undo(self, index):
        self.attempt(interventions.undo, self.pick(index).pk)

    @rule()
    def staff_can_empty_the_yard(self):
        before = transaction.savepoint()
        site = self.yard.site
        for key in list(site.visits.on_site().values_list("pk", flat=True)):
            times.check_out_anyway(site, "ada", key)
        assert not site.visits.on_site().exists()
        assert not site.visits.exclude(parking=None).exists()
        assert not site.operations.filter(Q(status__in=("called", "working")) | ~Q(ready_door=None)).exists()
        transaction.savepoint_rollback(before)

    @invariant()
    def times_are_in_order_and_unrecorded_ones_add_no_detention(self):
        now = self.yard.now
        for visit in self.yard.site.visits.in_full():
            line = times.timeline(visit)
            stored = [time.stored for time in line if time.stored]
            assert [*stored, now] == sorted([*stored, now])
            if visit.closed_unrecorded:
                assert visit.closed_at == max(time.recorded for time in line if time.recorded)

    @invariant()
    def drivers_know_their_doors_and_windows(self):
        state = self.yard.state
        starting = {visit.operation.door for visit in state.visits if visit.status == "called"}
        for visit in state.visits:
            operation = visit.operation
            if visit.status in ("waiting", "called") and operation.planned_start:
                assert operation.told_door == operation.door.number
                assert operation.earliest_start <= operation.planned_start <= operation.latest_start
            if visit.status == "waiting":
                assert visit.getting_ready == bool(operation.get_ready_at)
            if visit.getting_ready:
                assert operation.ready_door == operation.door not in starting
                assert state.queues()[operation.door_id][0] == visit

    @rule(index=PICK, worker=st.booleans())
    def work(self, index, worker):
        if visit := self.pick(index, status__in=NEXT_STEP):
            self.attempt(NEXT_STEP[visit.status], visit.pk, worker=worker)

    @rule(index=PICK, step=st.sampled_from(ANY_STEP))
    def step_in(self, index, step):
        self.attempt(step, self.pick(index).pk)

    @rule(index=PICK, door=DOORS)
    def pin(self, index, door):
        self.attempt(interventions.pin, self.pick(index).pk, door)

    @rule(door=DOORS, move=st.booleans())
    def close_or_reopen(self, door, move):
        closed = self.yard.door(door).closed
        self.attempt(doors.reopen, door) if closed else self.attempt(doors.close, door, "", move)

    @rule(minutes=st.integers(1, 60))
    def wait(self, minutes):
        self.yard.wait(minutes)

    @invariant()
    def the_rules_hold(self):
        state = self.yard.state
        holding = [operation for _, operation in state.open_operations() if operation.holds_door]
        for used in (
            [operation.door_id for operation in holding],
            [visit.parking_id for visit in state.visits if visit.parking_id],
            [visit.plate_key for visit in state.visits],
        ):
            assert max(Counter(used).values(), default=0) <= 1
        statuses = {
            "waiting": "waiting",
            "on_hold": "waiting",
            "called": "called",
            "unloading": "working",
            "done": "done",
        }
        assert all(visit.operation.status == statuses[visit.status] for visit in state.visits)
        for visit, operation in state.open_operations():
            told = operation.ready_door_id or operation.status == "called"
            if told and (visit.pk, operation.door.number) not in self.by_hand and not self.was_at_work(visit):
                assert operation.door.takes(operation.direction, visit.equipment)
            assert not operation.ready_door_id or (visit.status == "waiting" and operation == visit.operation)
        assert not any(operation.door.closed for operation in holding if operation.status == "called")

        planned = sorted(state.plan.assignments, key=lambda one: (one.door, one.start))
        assert all(
            first.end <= second.start for first, second in pairwise(planned) if first.door == second.door
        )
        idle = [door for door in state.doors if not door.closed and door.pk not in state.at_doors()]
        for visit in state.visits:
            operation = visit.operation
            if visit.status == "waiting" and not (operation.not_before and operation.not_before > state.now):
                suitable = [door for door in state.doors if door.takes(operation.direction, visit.equipment)]
                if (later := visit.next_job) and not operation.pinned:
                    # It waits for a door at which it can stay, if one is in service.
                    both = [one for one in suitable if not one.closed and one.takes(later.direction, "")]
                    suitable = [one for one in both if not later.pinned or one == later.door] or suitable
                usable = [door for door in idle if door in suitable]
                # It may keep its own door: once it gets ready or, under promise, if that is nearly free.
                soon = operation.planned_start and operation.planned_start - state.now <= timedelta(
                    minutes=34
                )
                if operation.ready_door_id or (soon and state.site.goal == "promise"):
                    usable = [door for door in usable if door == operation.door]
                assert not (operation.door in usable if operation.pinned else usable), "a door idles"

        places = {visit.pk: visit.parking for visit in state.visits if visit.parking}
        for key, place in places.items():
            if (before := self.places.get(key, place)) != place:
                assert place.door_id and (not before.door_id or place.position < before.position), "sent back"
        assert len(places) == len(state.places) or not any(visit.needs_parking for visit in state.visits)
        self.places = places


def test_the_rules_hold_through_random_shifts(db):
    quick = settings(
        max_examples=10,
        stateful_step_count=35,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Shift, settings=quick)
