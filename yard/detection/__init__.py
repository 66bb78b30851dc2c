"""Inbound truck detection: stores each gate read, and turns it into a visit.

``checkin`` takes a plate that a person or a program vouches for. ``reads`` takes a camera's, gathers the reads
of one truck into a passage, and leaves it to ``passages`` to find or admit its visit, or to ask the guard.
"""

from yard.detection.checkin import Read, check_in

__all__ = ["Read", "check_in"]
