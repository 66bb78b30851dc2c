"""Inbound truck detection: stores each gate read, and turns it into a visit.

``checkin`` takes a plate that a person or a program vouches for, once the guard has answered any of ``questions``
and ``trailer_questions``. ``reads`` takes a camera's message, ``skew``
corrects its time, and ``grouping`` gathers the reads of one truck into a passage. ``passages`` then finds or admits
its visit, or asks the guard through ``review``. ``trailer_reads`` knows the plates of dropped trailers. A post that
cannot be used goes to ``kept``.
"""

from yard.detection.checkin import Read, check_in

__all__ = ["Read", "check_in"]
