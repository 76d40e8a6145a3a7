"""Where roots take water, and how wet or dry soil hinders them."""

from saltbush.column.compiling import Record, kernel


@kernel
def feddes_factor(cover: Record, head: float) -> float:
    """Share of their demand that roots meet at a head (Feddes et al. 1978)."""
    aerated = (cover.head_waterlogged - head) / (cover.head_waterlogged - cover.head_aerated)
    moist = (head - cover.head_wilted) / (cover.head_stressed - cover.head_wilted)
    return max(0.0, min(1.0, aerated, moist))


@kernel
def roots_above(depth: float, root_depth: float, density_at_foot: float) -> float:
    """Share of all roots that lie above a depth. Their density is linear in depth."""
    share = min(1.0, depth / root_depth) if root_depth > 0.0 else 1.0
    return share * (2.0 + (density_at_foot - 1.0) * share) / (1.0 + density_at_foot)
