class ProblemError(ValueError):
    """The input is wrong. The message names the field and the cause."""


class UnavailableError(ProblemError):
    """The algorithm cannot run: it is unknown, not installed, or the problem is too large for it."""


class InvalidPlanError(AssertionError):
    """A plan breaks a rule of its model. From ``solve``, that is a bug in Yardline."""
