"""What the stages of ``auto`` share: the best plan and the best bound so far."""

from collections.abc import Generator

import numpy as np

from scheduler.kernels import Ints, kernel
from scheduler.unloading.bounds import quick_bound
from scheduler.unloading.dispatch import list_schedule
from scheduler.unloading.instance import Instance

# A stage works for a few milliseconds, then yields how much it did. Work is counted in steps that take
# about a nanosecond, never by the clock, so that runs repeat.
Stage = Generator[int, None, None]
SLICE = 2_000_000


class Standing:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.door_of = first_plan(instance)
        self.end = last_end(instance, self.door_of)
        self.bound = quick_bound(instance)

    @property
    def proven(self) -> bool:
        return self.end <= self.bound

    def offer(self, door_of: Ints) -> None:
        end = last_end(self.instance, door_of)
        if end < self.end:
            self.door_of, self.end = door_of.copy(), end

    def rule_out(self, deadline: int) -> None:
        """Note a proof that no plan ends by the deadline."""
        self.bound = max(self.bound, deadline + 1)


def first_plan(instance: Instance) -> Ints:
    """List scheduling with time reversed. Without release times, that is longest first."""
    order, zeros = np.arange(len(instance.durations)), np.zeros_like(instance.durations)
    return list_schedule(order, instance.durations, zeros, zeros[: instance.doors])[0]


@kernel
def last_end(instance: Instance, door_of: Ints) -> int:
    loads, end = np.zeros(instance.doors, np.int64), 0
    for truck in range(len(door_of)):
        loads[door_of[truck]] += instance.durations[truck]
        end = max(end, loads[door_of[truck]] + instance.releases[truck])
    return end
