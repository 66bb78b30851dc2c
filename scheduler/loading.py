"""Problems from files and from plain data."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scheduler.errors import ProblemError
from scheduler.model import find_model
from scheduler.problem import Problem

MAX_FILE_BYTES = 64 * 2**20
_ERRORS_SHOWN = 5


def load(path: str | PathLike[str]) -> Problem:
    """Read a problem from a JSON file, or raise ``ProblemError``."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ProblemError(f"cannot read the file: {error.strerror}") from error
    if len(content) > MAX_FILE_BYTES:
        raise ProblemError(f"the file is larger than {MAX_FILE_BYTES // 2**20} MB")
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"not valid JSON: {error}") from error
    return parse(data)


def parse(data: Any) -> Problem:
    """Validate a problem given as dicts and lists, or raise ``ProblemError``."""
    if not isinstance(data, Mapping):
        raise ProblemError('a problem is a JSON object with a "model" field')
    try:
        return find_model(data.get("model")).problem.model_validate(data)
    except ValidationError as error:
        faults = [_describe(fault) for fault in error.errors()[:_ERRORS_SHOWN]]
        if error.error_count() > _ERRORS_SHOWN:
            faults.append(f"and {error.error_count() - _ERRORS_SHOWN} more")
        raise ProblemError("; ".join(faults)) from None


def _describe(fault: Mapping[str, Any]) -> str:
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if isinstance(fault["input"], str | int | float):
        message += f" (found {repr(fault['input'])[:40]})"
    return f"{field}: {message}" if field else message
