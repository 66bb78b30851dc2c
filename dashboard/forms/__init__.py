"""Forms turn what people type into values. The rules are in ``yard``, shared with the API."""
