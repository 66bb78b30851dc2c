"""Starting runs, and storing solved problems."""

from collections.abc import Mapping
from datetime import datetime

import scheduler
from yard.desk.models import Run
from yard.models import Site


def record(
    site: Site,
    actor: str,
    name: str,
    problem: scheduler.Problem,
    result: scheduler.Result,
    starts_at: datetime,
    seconds_per_unit: int = 60,
    plates: Mapping[str, str] | None = None,
) -> Run:
    """Store a problem that is already solved."""
    run = Run(
        site=site,
        owner=actor,
        name=name,
        state=Run.State.DONE,
        model=problem.model,
        problem_text=problem.model_dump_json(),
        starts_at=starts_at,
        seconds_per_unit=seconds_per_unit,
        plates=dict(plates or {}),
    )
    run.take(result)
    run.save()
    return run
