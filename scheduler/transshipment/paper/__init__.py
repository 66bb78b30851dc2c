"""The metaheuristics of Ranjbar and Ghorbani Saber (2021). ``auto`` uses none of them."""

from scheduler.transshipment.paper.populations import ga, pso
from scheduler.transshipment.paper.vns import vns

__all__ = ["ga", "pso", "vns"]
