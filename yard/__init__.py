"""The yard's business: models, rules, tasks and the HTTP API. It knows nothing of pages."""
