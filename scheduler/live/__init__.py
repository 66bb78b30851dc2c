"""The live planner: the state of a yard goes in, and doors, times and calls come out.

``plan`` is pure, so the worker, ``replay`` and what-if runs all get the same decisions from the same state.
"""

from scheduler.live.forecast import outlook
from scheduler.live.planner import plan, warm_up
from scheduler.live.state import (
    GOALS,
    PAPER_GOALS,
    SEARCH_GOALS,
    Decisions,
    Door,
    Job,
    Link,
    Outlook,
    Slot,
    Yard,
)

__all__ = [
    "GOALS",
    "PAPER_GOALS",
    "SEARCH_GOALS",
    "Decisions",
    "Door",
    "Job",
    "Link",
    "Outlook",
    "Slot",
    "Yard",
    "outlook",
    "plan",
    "warm_up",
]
