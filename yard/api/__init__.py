"""The HTTP API. ``root`` puts it together; each other module is one family of routes."""
