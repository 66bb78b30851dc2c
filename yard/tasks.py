"""What the Celery worker runs. Each task can be lost, or run twice, without harm."""

from typing import Any

from celery import signals
from django.conf import settings

from scheduler import live
from yard import broker, estimates, planning
from yard.celery import app
from yard.interpreter import summaries
from yard.models import Site


@signals.celeryd_after_setup.connect
def _prepare_live_worker(**_: Any) -> None:
    """Before the pool forks, so that every process of it has the kernels."""
    if settings.CELERY_TASK_DEFAULT_QUEUE in app.amqp.queues.consume_from:
        live.warm_up()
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


@app.task(name="errands.keep_house", time_limit=300)
def keep_house() -> None:
    for site in Site.objects.all():
        planning.prune(site)
        estimates.learn_if_due(site)
        summaries.store_missing(site)
