"""The heuristics of Sayed (2019), chapter 4. ``auto`` uses none of this."""
