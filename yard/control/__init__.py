"""The control unit: the only code that changes a visit or a door.

Every step locks its site, reads again, checks, writes and logs, in one transaction (see ``change``).
"""
