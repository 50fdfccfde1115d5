"""What the branch and bound searches share: the order of the nodes, and the choice of a branch."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from spr_gis.arrays import Floats, Ints

PRIOR = 0.1  # how many tries the average counts for


class Bounded(Protocol):
    @property
    def bound(self) -> float: ...


Node = TypeVar("Node", bound=Bounded)


def explore(root: Node, children: Callable[[Node], list[Node]], give_up: Callable[[], bool]) -> float:
    """Dive through first children from the node of least bound, again and again.

    Gives a bound on whatever was left unexplored.
    """
    order = itertools.count()
    waiting = [(root.bound, next(order), root)]
    while waiting and not give_up():
        nodes = [heapq.heappop(waiting)[2]]
        while nodes and not give_up():
            nodes = children(nodes[0])
            for node in nodes[1:]:
                heapq.heappush(waiting, (node.bound, next(order), node))
        if nodes:
            heapq.heappush(waiting, (nodes[0].bound, next(order), nodes[0]))
    return waiting[0][0] if waiting else math.inf


def is_square(count: int) -> bool:
    """A schedule for the search for plans: often at first, then ever more rarely."""
    return math.isqrt(count) ** 2 == count


@dataclass(frozen=True)
class Branch:
    """How a node differs from its parent."""

    subject: int
    up: bool  # the subject was set to 1, not 0
    value: float  # what it was in the parent


class PseudoCosts:
    """How much branching on each subject has raised the bound (Achterberg, Koch and Martin 2005)."""

    def __init__(self, subjects: int) -> None:
        self._rises, self._tries = np.zeros((2, subjects)), np.zeros((2, subjects))

    def learn(self, branch: Branch, rise: float) -> None:
        cell = int(branch.up), branch.subject
        self._rises[cell] += max(rise, 0.0) / max(abs(branch.up - branch.value), 1e-3)
        self._tries[cell] += 1

    def untried(self, subjects: Ints) -> Ints:
        return subjects[np.flatnonzero(self._tries[:, subjects].min(axis=0) == 0)]

    def promise(self, subjects: Ints, values: Floats) -> Floats:
        """The product of the rises to expect in the two children. An untried subject is taken as average."""
        usual = (self._rises.sum(axis=1, keepdims=True) + 1e-9) / (
            self._tries.sum(axis=1, keepdims=True) + 1e-9
        )
        rate = (self._rises[:, subjects] + PRIOR * usual) / (self._tries[:, subjects] + PRIOR)
        promise: Floats = rate.prod(axis=0) * values * (1 - values)
        return promise
