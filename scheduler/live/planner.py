"""One run of the live planner."""

from scheduler.errors import ProblemError
from scheduler.live import goals
from scheduler.live.calling import call
from scheduler.live.draft import Draft
from scheduler.live.forecast import outlook
from scheduler.live.state import GOALS, PAPER_GOALS, Decisions, Door, Job, Link, Yard

_GOALS: dict[str, goals.Goal] = {
    "balanced": goals.balanced,
    "finish": goals.finish,
    "fifo": goals.fifo,
    **{name: goals.paper(name) for name in PAPER_GOALS},
}


def plan(yard: Yard) -> Decisions:
    """Give every job a door and a time, and choose whom to call now.

    The work is fixed and no clock is read, so the same yard always gets the same decisions.

    Raises:
        ProblemError: The goal is unknown, or two jobs share an id.
    """
    if yard.goal not in _GOALS:
        raise ProblemError(f"goal: {yard.goal!r} is unknown; use one of {', '.join(GOALS)}")
    draft = Draft(yard)
    if not draft.ids:
        return Decisions(draft.running, unplaced=draft.unplaced)

    arrange, work = _GOALS[yard.goal], goals.WORK
    arrange(draft, work)
    called = True
    while called:
        called, upset = call(draft, in_order_of_arrival=yard.goal == "fifo")
        if upset:
            work //= 2
            arrange(draft, work)
    calls = tuple(job for job, called in zip(draft.ids, draft.jobs["called"].tolist(), strict=True) if called)
    return Decisions(draft.running + draft.slots(), calls, draft.unplaced)


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that ``plan`` and ``outlook`` use."""
    jobs = (Job("a", 60, 0), Job("b", 120, 0), Job("c", 60, 0), Job("d", 60, 0, after=(Link("a"),)))
    for goal in GOALS:
        yard = Yard(0, (Door(1), Door(2)), jobs, goal=goal)
        outlook(yard, plan(yard))
