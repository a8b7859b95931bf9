"""The one Newton iteration. A fit supplies its objective and its steps, and this decides which step to take."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from xlreserve.data.progress import checkpoint
from xlreserve.data.types import Floats
from xlreserve.fitting.failures import ConvergenceError

MOST_ITERATIONS = 200
SHORTEST_STEP = 1e-12


class Step(NamedTuple):
    change: Floats
    is_last: bool = False
    """Whether it is so small that the iteration ends with it."""


def halvings(
    change: Floats, length: float, *, tolerance: float, longest: float, shortest: float = SHORTEST_STEP
) -> Iterator[Step]:
    """A Newton step cut to `longest`, then half of that, and so on. One shorter than `tolerance` is the last.

    `length` is the size of `change` in whatever measure suits the fit, and the three limits are in that measure.
    """
    if not np.isfinite(length):
        raise ConvergenceError
    share = longest / max(length, longest)
    yield Step(share * change, length < tolerance)
    while (share := share / 2) * length >= shortest:
        yield Step(share * change)


def minimise(
    objective: Callable[[Floats], tuple[float, float]] | None,
    steps: Callable[[Floats], Iterable[Step]],
    start: Floats,
    *,
    least_gain: float = -np.inf,
    most_iterations: int = MOST_ITERATIONS,
) -> Floats:
    """The point at which `objective` is least, or a ConvergenceError.

    `objective` gives its value at a point, and the rounding error in that value. `steps` offers ever more cautious
    steps from a point, usually by `halvings`. The first that does not raise the objective by more than its rounding
    error is taken, or else the most cautious. With no objective, the first step offered is trusted.

    The iteration ends with a step that is marked as the last, or that gains less than `least_gain`.
    """
    point, here = start, None
    for _ in range(most_iterations):
        checkpoint()
        gain = np.inf
        for step in steps(point):
            moved, there = point + step.change, None
            if step.is_last:
                return moved
            if objective is None:
                break
            here, there = here or objective(point), objective(moved)
            (value, rounding), (tried, _) = here, there
            if (gain := value - tried) > -rounding:
                break
        if gain < least_gain:
            return moved
        point, here = moved, there
    raise ConvergenceError
