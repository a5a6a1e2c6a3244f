"""Kalman filter arithmetic for a state of fixed size whose Jacobians are mostly zeros."""

from otolith.signals.arrays import Floats
from otolith.signals.compiled import kernel

SIZE = 27


@kernel
def transform(covariance: Floats, jacobian: Floats, rows: Floats) -> None:
    """P ← F P Fᵀ, where F is the identity below the rows given in `jacobian`. `rows` is scratch of that shape."""
    moving = len(jacobian)
    for row in range(moving):
        for column in range(SIZE):
            rows[row, column] = 0.0
        for inner in range(SIZE):
            factor = jacobian[row, inner]
            if factor != 0.0:
                for column in range(SIZE):
                    rows[row, column] += factor * covariance[inner, column]
    for row in range(moving):
        for column in range(row + 1):
            total = 0.0
            for inner in range(SIZE):
                total += rows[row, inner] * jacobian[column, inner]
            covariance[row, column] = covariance[column, row] = total
        for column in range(moving, SIZE):
            covariance[row, column] = covariance[column, row] = rows[row, column]


@kernel
def observe(
    x: Floats, covariance: Floats, slope: Floats, gain: Floats, surprise: float, variance: float, outlier: float
) -> float:
    """Take in one measurement, clear its `slope`, and return the variance that the surprise was expected to have.

    A surprise beyond `outlier` standard deviations counts the less, the larger it is. `gain` is scratch.
    """
    for column in range(SIZE):
        gain[column] = 0.0
    for row in range(SIZE):
        factor = slope[row]
        if factor != 0.0:
            for column in range(SIZE):
                gain[column] += factor * covariance[row, column]
    spread = variance
    for row in range(SIZE):
        spread += slope[row] * gain[row]
        slope[row] = 0.0
    weight = max(spread, (surprise / outlier) ** 2) ** -0.5
    for row in range(SIZE):
        gain[row] *= weight
        x[row] += gain[row] * weight * surprise
    for row in range(SIZE):
        factor = gain[row]
        for column in range(SIZE):
            covariance[row, column] -= factor * gain[column]
    return float(spread)


@kernel
def forget(covariance: Floats, index: int) -> None:
    """Declare one quantity known."""
    for other in range(SIZE):
        covariance[index, other] = covariance[other, index] = 0.0
