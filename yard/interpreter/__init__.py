"""The interpreter: counts and figures for the dashboard and reports. It changes no visit."""
