"""One station unloads trucks and loads orders within stock limits, at least cost of trucks and lateness."""

from scheduler.model import Model
from scheduler.transshipment.bounds import lower_bound
from scheduler.transshipment.check import check
from scheduler.transshipment.feasibility import impossible
from scheduler.transshipment.problem import Order, Product, Transshipment, Truck

__all__ = ["MODEL", "Order", "Product", "Transshipment", "Truck"]

MODEL = Model(
    problem=Transshipment,
    check=check,
    lower_bound=lower_bound,
    impossible=impossible,
    algorithms={
        "auto": "search:auto",
        "exact": "exact:exact",
        "vns": "paper:vns",
        "ga": "paper:ga",
        "pso": "paper:pso",
        "milp": "milp:milp",
    },
)
