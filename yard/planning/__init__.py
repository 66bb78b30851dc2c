"""The scheduler block: runs the live planner on a site's state, and stores a numbered plan.

``running`` decides when and where to plan, and ``reading`` what to read for it.
``inputs`` builds the planner's input, to which ``steering`` adds
released plans, and ``ahead`` the site's crews and the ``habits`` of its drivers. ``plans`` applies the answer:
``windows`` says when to expect each start, ``notices`` calls trucks, ``parking`` gives places, and ``ticketing``
issues tickets. ``fallback`` is the gate's own planner. ``trailers`` plans dropped trailers, from
``trailer_inputs``, and orders their moves.
"""

from yard.planning.reading import RENEW_AFTER
from yard.planning.running import (
    GATE_PATIENCE,
    Memory,
    await_plan,
    catch_up,
    is_due,
    is_overdue,
    make_plan,
    plan_if_due,
)

__all__ = [
    "GATE_PATIENCE",
    "RENEW_AFTER",
    "Memory",
    "await_plan",
    "catch_up",
    "is_due",
    "is_overdue",
    "make_plan",
    "plan_if_due",
]
