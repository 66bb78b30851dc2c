"""The control unit: the code that changes visits and doors.

``lifecycle`` has the table of a visit's steps, and alone sets its status. ``steps`` is a truck's ordinary way, and
``interventions`` what staff can do besides. ``calls``, ``times``, ``editing`` and ``jobs`` set right what the yard did
otherwise than was planned or recorded, and ``loose_ends`` finds what looks forgotten.
``tractors`` has the visits that drop or fetch a trailer, and ``leaving`` lets a trailer go with its tractor.
Each change runs in ``yard.transaction.changing``.
"""
