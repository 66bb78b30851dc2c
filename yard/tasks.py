"""What the Celery worker runs. Each task can be lost, or run twice, without harm."""

from typing import Any

from celery import signals

from scheduler import live
from yard import broker, estimates, planning
from yard.celery import app
from yard.interpreter import summaries
from yard.models import Site


@signals.worker_init.connect
def _compile_planner(**_: Any) -> None:
    # Before the pool forks, so that every process of it has the kernels.
    live.warm_up()


@signals.worker_ready.connect
def _report_ready(**_: Any) -> None:
    broker.beat()


@app.task(name="yard.plan", time_limit=60)
def plan(site_id: int) -> None:
    broker.beat()
    planning.plan_if_due(site_id)


@app.task(name="yard.sweep", time_limit=60)
def sweep() -> None:
    """Pick up what lost messages left, and keep plans abreast of the clock."""
    broker.beat()
    for site in Site.objects.all():
        if planning.is_due(site):
            broker.request_plan(site.pk)


@app.task(name="yard.keep_house", time_limit=300)
def keep_house() -> None:
    for site in Site.objects.all():
        planning.prune(site)
        estimates.learn_if_due(site)
        summaries.store_missing(site)
