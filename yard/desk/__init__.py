"""The planning desk: problems of all five models, their runs, and what-if studies."""
