"""What the live planner is told, and what it answers. All times are whole seconds on one clock."""

from dataclasses import dataclass

from scheduler.unloading.paper import HEURISTICS

SEARCH_GOALS = ("balanced", "finish", "fifo")
PAPER_GOALS = HEURISTICS
GOALS = SEARCH_GOALS + PAPER_GOALS


@dataclass(frozen=True, slots=True)
class Door:
    """A door in service. No operation is planned to overlap a ``blocked`` (start, end) span."""

    number: int
    blocked: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Link:
    """A job starts no earlier than ``lag`` after job ``job`` ends, or after it starts if ``from_start``.

    A link to a job that the yard state does not hold is met: that job is done.
    """

    job: str
    lag: int = 0
    from_start: bool = False


@dataclass(frozen=True, slots=True)
class Job:
    """One operation of a truck that has not been called yet."""

    id: str
    duration: int
    # When its wait began; for an expected truck, when it is due.
    arrival: int
    # Not on site yet: room is kept for it, and it is never called.
    expected: bool = False
    not_before: int | None = None
    # The doors that it may use; None for any.
    doors: frozenset[int] | None = None
    pin: int | None = None
    # Above 0, the job goes before those of a lower priority that wait with it.
    priority: int = 0
    # How much its waiting counts: above 1 for a punctual truck.
    weight: float = 1.0
    # When detention begins; None for ``Yard.free_time`` after ``arrival``.
    detention_at: int | None = None
    # A truck's later operations link to its earlier ones.
    after: tuple[Link, ...] = ()
    previous_door: int | None = None
    previous_start: int | None = None


@dataclass(frozen=True, slots=True)
class Slot:
    job: str
    door: int
    start: int
    end: int


@dataclass(frozen=True)
class Yard:
    """Everything that a plan depends on."""

    now: int
    doors: tuple[Door, ...]
    jobs: tuple[Job, ...] = ()
    # Called and unloading trucks, with their estimated ends. They keep their doors, also past those ends.
    running: tuple[Slot, ...] = ()
    goal: str = "balanced"
    free_time: int = 120 * 60


@dataclass(frozen=True)
class Decisions:
    # The running operations, with overruns' ends moved past now, and every job that could be placed.
    slots: tuple[Slot, ...]
    # The jobs to call to their slots' doors now.
    calls: tuple[str, ...] = ()
    # Jobs that no door in service can take, and those that wait for such a job.
    unplaced: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outlook:
    """How good a plan is, over the trucks on site. Waits and detention are totals, in seconds."""

    finish: int
    # No plan can finish sooner.
    earliest_finish: int
    wait: int
    detention: int
    # The same figures for first come, first served.
    fifo_finish: int
    fifo_wait: int
    fifo_detention: int
