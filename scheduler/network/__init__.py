"""Several cross-docks that one truck may visit in turn, so that the last outbound truck ends earliest."""

from scheduler.model import Model
from scheduler.network.bounds import lower_bound
from scheduler.network.check import check
from scheduler.network.impossible import impossible
from scheduler.network.problem import Dock, Network, Truck

__all__ = ["MODEL", "Dock", "Network", "Truck"]

MODEL = Model(
    problem=Network,
    check=check,
    lower_bound=lower_bound,
    impossible=impossible,
    algorithms={
        "auto": "search:auto",
        "exact": "exact:exact",
        "greedy": "paper:greedy",
        "tabu": "paper:tabu",
        "sa-sigmoid": "paper:sa_sigmoid",
        "sa-metropolis": "paper:sa_metropolis",
        "milp": "milp:milp",
    },
)
