"""The entry permission ticket: what it says (``content``), and its PDF (``pdf``)."""
