"""Random slips and corrections at the gate, with too few plates to go round."""

import random
from contextlib import suppress

from yard import displays
from yard.control import editing, interventions, steps, times, trailers
from yard.interpreter import attention
from yard.lib.errors import Refusal
from yard.models import Trailer

TRAILERS = ["", "TR 1", "TR 2", "TR 3"]
STEPS = [
    steps.start,
    steps.finish,
    steps.depart,
    times.check_out_anyway,
    interventions.cancel,
    interventions.undo,
]


def something(yard, rng):
    said = {
        "mode": rng.choice(["", "live", "drop", "drop", "pick_up"]),
        "trailer_plate": rng.choice(TRAILERS),
        "pick_up_trailer": rng.choice(["", "", *TRAILERS]),
        "work": rng.choice(["", "", "load", "unload_and_load", "none"]),
    }
    visits, kind = list(yard.site.visits.order_by("identifier")), rng.random()
    if kind < 0.25 or not visits:
        yard.arrive(rng.choice("ABCDE") * 3, no_trailer_plate=rng.random() < 0.5, **said)
    elif kind < 0.5:
        changes = {name: said[name] for name in rng.sample(list(said), rng.randint(1, 2))}
        yard.do(editing.edit, rng.choice(visits), True, rng.random() < 0.5, **changes)
    elif kind < 0.55:
        yard.do(steps.depart, rng.choice(visits), said["trailer_plate"])
    elif kind < 0.8:
        yard.do(rng.choice(STEPS), rng.choice(visits))
    elif kind < 0.9 and yard.state.moves:
        yard.shunt()
    elif yard.state.trailers:
        yard.handle(rng.choice([trailers.start, trailers.finish]), rng.choice(yard.state.trailers))


def test_whatever_the_gate_does_visits_and_trailers_agree(yard):
    rng = random.Random(10)
    for _ in range(40):
        with suppress(Refusal):
            something(yard, rng)
        state = yard.state
        for visit in state.visits:
            if visit.is_tractor:
                assert (visit.status, visit.parking, visit.operation.status) == ("done", None, "done")
            else:
                assert (visit.pick_up_trailer, visit.operation.minutes > 0) == ("", True)
        awaited = Trailer.objects.on_site().exclude(fetched_by=None)
        assert all(one.fetched_by.picks_up and not one.fetched_by.closed_at for one in awaited)
        assert not Trailer.objects.filter(
            left_at__isnull=False, fetched_by__status="done", fetched_by__mode="live"
        )
    yard.wait(5)
    assert len(displays.snapshot(yard.state)["trucks"]) == len(yard.state.visits)
    attention.items(yard.state)
    for visit in yard.state.visits:
        yard.do(times.check_out_anyway, visit)
    assert not Trailer.objects.on_site().exclude(fetched_by=None)
