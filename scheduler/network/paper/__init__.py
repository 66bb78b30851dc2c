"""The heuristics of Phuc, Thanh and Tram (2022). ``auto`` uses none of them."""

from scheduler.network.paper.searches import greedy, sa_metropolis, sa_sigmoid, tabu

__all__ = ["greedy", "sa_metropolis", "sa_sigmoid", "tabu"]
