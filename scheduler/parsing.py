"""Problems from plain data, with faults worded for someone who writes JSON."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from scheduler.errors import ProblemError
from scheduler.model import find_model
from scheduler.problem import Problem

_FAULTS_SHOWN = 5
_LONGEST_VALUE = 40
# By pydantic's type of error. Its own messages speak of tuples, dictionaries and classes.
_WORDING = {
    "missing": "is missing",
    "extra_forbidden": "is not a field of this model",
    "int_type": "must be a whole number, without a decimal point or quotes",
    "greater_than_equal": "must be {ge:,} or more",
    "less_than_equal": "must be at most {le:,}",
    "string_type": "must be text in quotes",
    "string_unicode": "is not valid Unicode text",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length:,} characters",
    "tuple_type": "must be a list",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "too_short": "must not be empty",
    "too_long": "must have at most {max_length:,} entries",
    "value_error": "{error}",
}


def parse(data: Any) -> Problem:
    """Validate a problem given as dicts and lists, or raise ``ProblemError``."""
    if not isinstance(data, Mapping):
        raise ProblemError('a problem is a JSON object with a "model" field')
    try:
        return find_model(data.get("model")).problem.model_validate(data)
    except ValidationError as error:
        # A list whose entries are all wrong is also reported as empty, which it is not.
        faults = [fault for fault in error.errors() if not (fault["type"] == "too_short" and fault["input"])]
        shown = [_describe(fault) for fault in faults[:_FAULTS_SHOWN]]
        if len(faults) > _FAULTS_SHOWN:
            shown.append(f"and {len(faults) - _FAULTS_SHOWN} more")
        raise ProblemError("; ".join(shown)) from None


def _describe(fault: Mapping[str, Any]) -> str:
    place, wording = fault["loc"], _WORDING.get(fault["type"])
    message = wording.format(**fault.get("ctx", {})) if wording else fault["msg"]
    if place[-1:] == ("[key]",):
        place, message = place[:-2], f"a name {message}"
    if isinstance(fault["input"], str | int | float) and fault["type"] != "extra_forbidden":
        value = repr(fault["input"])
        message += f" (found {value[:_LONGEST_VALUE]}{'...' if len(value) > _LONGEST_VALUE else ''})"
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    return f"{field}: {message}" if field else message
