"""Appointments: booking within the doors' capacity, import, and the match at the gate."""
