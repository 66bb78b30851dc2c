"""Plans dropped trailers around the live planner's trucks, and the shunters' moves that follow.

``occupation`` blocks the doors that trailers hold, ``due`` hands the trailers that cannot wait to the live planner,
``filling`` puts the others in the gaps, and ``orders`` says which moves are open. ``driving`` keeps the drives short.
It is all plain Python and reads no clock, so the gate's provisional plan can use it too.
"""

from scheduler.shunting.driving import Place, Urgency
from scheduler.shunting.occupation import Occupation
from scheduler.shunting.planner import plan
from scheduler.shunting.state import Lot, Move, Order, Schedule, Stay, Trailer, Work

__all__ = [
    "Lot",
    "Move",
    "Occupation",
    "Order",
    "Place",
    "Schedule",
    "Stay",
    "Trailer",
    "Urgency",
    "Work",
    "plan",
]
