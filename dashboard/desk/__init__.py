"""The planning desk's pages."""
