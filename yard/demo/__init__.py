"""The demo: a site of its own, with a week of made-up history and a fast clock."""
