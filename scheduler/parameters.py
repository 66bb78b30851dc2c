"""Checks on the settings that a caller passes to an algorithm."""

from scheduler.errors import ProblemError


def require_between(least: float, most: float, **settings: object) -> None:
    for name, value in settings.items():
        if not (isinstance(value, int | float) and least <= value <= most):
            raise ProblemError(f"{name}: must be a number from {least} to {most} (found {value!r})")


def require_whole(least: int, most: int, **settings: object) -> None:
    for name, value in settings.items():
        if not (isinstance(value, int) and least <= value <= most):
            raise ProblemError(f"{name}: must be a whole number from {least} to {most} (found {value!r})")
