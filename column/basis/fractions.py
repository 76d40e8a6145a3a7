"""A tridiagonal sweep hands a ratio from node to node. Kept as a fraction, no node waits on the last one's division."""

from saltbush.column.basis.compiling import kernel


@kernel
def in_range(numerator: float, denominator: float) -> tuple[float, float]:
    """The same fraction, in numbers that a few more products cannot overflow."""
    if 1e-100 < denominator < 1e100:
        return numerator, denominator
    return numerator / denominator, 1.0
