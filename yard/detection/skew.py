"""A camera's clock. An old time may be a slow clock or a replayed read, and only a steady lag tells which."""

from datetime import datetime, timedelta

from yard.models import Scanner

_RIGHT_WITHIN = 60  # seconds
_STEADY_WITHIN = 20
_STEADY_FOR = timedelta(minutes=2)
_STEADY_MESSAGES = 3


def observe(scanner: Scanner, sent: datetime | None, received: datetime) -> datetime:
    """When a message's event happened by the site's clock. Updates the scanner, without saving it."""
    scanner.last_seen_at = received
    if sent is None:
        return received
    ahead = (sent - received).total_seconds()
    if (
        scanner.steady_since
        and scanner.last_skew is not None
        and abs(ahead - scanner.last_skew) <= _STEADY_WITHIN
    ):
        scanner.steady_messages = min(scanner.steady_messages + 1, _STEADY_MESSAGES)
    else:
        scanner.steady_since, scanner.steady_messages, scanner.last_skew = received, 1, ahead
    steady = scanner.steady_messages >= _STEADY_MESSAGES and received - scanner.steady_since >= _STEADY_FOR
    if abs(ahead) <= _RIGHT_WITHIN:
        scanner.skew = 0
    elif steady or ahead > scanner.skew + _STEADY_WITHIN:  # no replay comes from the future
        scanner.skew = ahead
    return min(sent - timedelta(seconds=scanner.skew), received)
