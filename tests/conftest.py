import pytest


@pytest.fixture
def yard(db):
    """Two doors with one lane place each, and two overflow places; Monday 2 March 2026, 08:00 in Berlin."""
    from tests.cast import Yard

    return Yard.create()
