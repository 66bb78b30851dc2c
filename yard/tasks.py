"""What the Celery worker runs. Each task can be lost, or run twice, without harm."""

import gc
from typing import Any

from celery import signals
from django.db import close_old_connections

from scheduler import live
from yard import housekeeping, outbox, planning
from yard.celery import app
from yard.demo import crossdock
from yard.lib import background, broker
from yard.models import Site
from yard.outbox import senders

_memory: planning.Memory = {}


@signals.celeryd_after_setup.connect
def _compile_live_planner(**_: Any) -> None:
    """Compile the live planner before the pool forks, so that every process of it has the kernels."""
    if "live" in app.amqp.queues.consume_from:
        live.warm_up()
        gc.freeze()  # or each full collection would stop a plan to walk through numba's objects
        gc.set_threshold(20_000)  # so that most of a plan's objects are gone before any collection
        broker.beat("live")


@signals.worker_ready.connect
def _keep_beating(sender: Any, **_: Any) -> None:
    """Send heartbeats by a timer, since one task may take long.

    The live worker sends them from its tasks instead, which proves more.
    """
    for queue in set(app.amqp.queues.consume_from) - {"live"}:
        sender.timer.call_repeatedly(2, broker.beat, (queue,))


@signals.after_task_publish.connect(sender="yard.sweep")
def _note_the_sweep(**_: Any) -> None:
    broker.beat("sweep")


@signals.worker_shutting_down.connect
def _begin_nothing_more(**_: Any) -> None:
    background.stopping.set()


@signals.worker_shutdown.connect
def _let_messages_arrive(**_: Any) -> None:
    senders.join(seconds=3)


@signals.task_prerun.connect
def _drop_dead_connections(**_: Any) -> None:
    close_old_connections()


@app.task(name="yard.plan", time_limit=60)
def plan(site_id: int, revision: int | None = None) -> None:
    broker.beat("live")
    planning.plan_if_due(site_id, revision, _memory)


@app.task(name="yard.sweep", time_limit=60)
def sweep() -> None:
    """Wake the workers for all that is due: work whose wake-up was lost, retries, and plans that have aged."""
    broker.beat("live")
    for site in Site.objects.all():
        if planning.is_overdue(site):
            broker.request("yard.plan", site.pk)
    for channel in outbox.CHANNELS:
        for target_id in channel.due_targets():
            broker.request(channel.task, target_id)


def _add_task(channel: outbox.Channel[Any]) -> None:
    @app.task(name=channel.task)
    def send(target_id: int) -> None:
        senders.start(channel, target_id)


for _channel in outbox.CHANNELS:
    _add_task(_channel)


@app.task(name="errands.keep_house")
def keep_house() -> None:
    housekeeping.keep_house()


@app.task(name="desk.demo_wave")
def release_demo_wave() -> None:
    for site in Site.objects.filter(is_demo=True, name=crossdock.NAME, clock_rate__gt=0):
        crossdock.release_next_wave(site)
