from datetime import timedelta

from tests.cast import Yard
from yard.demo import crossdock
from yard.demo import site as demo
from yard.interpreter import reports
from yard.lib import clock


def test_the_demo_has_a_week_of_history_and_leaves_real_sites_alone(db):
    real = Yard.create("demo")
    site, _, drop_yard = demo.ensure()
    assert (site.slug, demo.ensure()[0]) == ("demo-2", site)
    assert clock.now(site) - site.visits.earliest("arrived_at").arrived_at > timedelta(days=7)
    assert site.learned.weights
    assert 6 * 60 <= site.habits["response"] <= 10 * 60
    figures = reports.build(site, clock.today(site) - timedelta(days=7), clock.today(site)).total.figures
    assert 75 < figures["window_held_percent"] < figures["door_held_percent"] < 100
    Yard(site.pk).plan()
    assert site.visits.on_site().filter(status="waiting").exclude(parking=None).exists()
    Yard(drop_yard.pk).plan()
    state = Yard(drop_yard.pk).state
    assert {"loaded", "working", "empty"} <= {trailer.state for trailer in state.trailers}
    assert state.visits and len(state.plan.trailer_slots) == sum(
        one.job is not None for one in state.trailers
    )
    assert drop_yard.moves.filter(status="done").count() > 200
    demo.set_running(True)
    assert (Yard(site.pk).site.clock_rate, real.site.clock_rate, real.site.visits.count()) == (
        demo.CLOCK_RATE,
        0,
        0,
    )


def test_the_demos_cross_dock_has_one_released_wave_at_a_time(db):
    site = demo.ensure()[1]
    assert crossdock.release_next_wave(site).steps.count() == 24
    assert crossdock.release_next_wave(site) is None
