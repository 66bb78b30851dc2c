"""The lifecycle of dropped trailers and of the shunters' moves. No other code changes either.

A function that takes a ``change`` runs inside its caller's. One that takes a site and an actor is a whole command.
Commands make up for a forgotten tap; with ``strict``, as the API calls them, they refuse a step out of turn.
"""

from yard.control.trailers.corrections import (
    correct_times,
    last_step,
    not_there,
    spot_taken,
    timeline,
    undo,
    undo_move,
)
from yard.control.trailers.details import LABELS, WORK, TrailerDetails, values_of, work_of
from yard.control.trailers.editing import assign_load, edit
from yard.control.trailers.finding import find, find_move, find_spot, find_trailer, move_of
from yard.control.trailers.leaving import leave
from yard.control.trailers.moves import open_move, withdraw_move
from yard.control.trailers.placing import mark_missing, place, put, report_missing
from yard.control.trailers.shunting import (
    add_move,
    cancel_move,
    finish_move,
    reorder_move,
    return_forgotten_moves,
    return_move,
    take_move,
)
from yard.control.trailers.stays import accept, come_back, drop, enter, remove
from yard.control.trailers.work import finish, hold, release, start

__all__ = [
    "LABELS",
    "WORK",
    "TrailerDetails",
    "accept",
    "add_move",
    "assign_load",
    "cancel_move",
    "come_back",
    "correct_times",
    "drop",
    "edit",
    "enter",
    "find",
    "find_move",
    "find_spot",
    "find_trailer",
    "finish",
    "finish_move",
    "hold",
    "last_step",
    "leave",
    "mark_missing",
    "move_of",
    "not_there",
    "open_move",
    "place",
    "put",
    "release",
    "remove",
    "reorder_move",
    "report_missing",
    "return_forgotten_moves",
    "return_move",
    "spot_taken",
    "start",
    "take_move",
    "timeline",
    "undo",
    "undo_move",
    "values_of",
    "withdraw_move",
    "work_of",
]
