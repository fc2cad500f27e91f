"""One-dimensional root finding for device laws."""

from collections.abc import Callable
from typing import Any

from transient.compiled.marks import inner


@inner
def find_root(function: Callable[..., float], guess: float, reach: float, given: Any) -> float:
    """Where a rising ``function(x, given)`` is zero, to round-off.

    It strides from `guess`, by `reach` and then ever further, until the sign changes. The
    Illinois form of false position then closes in, helped by bisection if it is slow.
    """
    near, at_near = guess, function(guess, given)
    stride = -reach if at_near > 0 else reach
    far, at_far = near, at_near
    for _ in range(200):
        if at_far == 0 or (at_far > 0) != (at_near > 0):
            break
        near, at_near, far, stride = far, at_far, far + stride, 4 * stride
        at_far = function(far, given)
    for iteration in range(200):
        if at_far == 0 or abs(far - near) <= 4e-16 * (abs(far) + 1e-3 * reach):
            break
        trial = far - at_far * (far - near) / (at_far - at_near)
        if trial == far:
            break
        if iteration % 4 == 3 and iteration > 8:
            trial = 0.5 * (far + near)
        at_trial = function(trial, given)
        if (at_trial > 0) == (at_far > 0):
            at_near *= 0.5
        else:
            near, at_near = far, at_far
        far, at_far = trial, at_trial
    return far
