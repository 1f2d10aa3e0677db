"""Sums up cases that were timed on both sides. None is left out for being quick."""

from collections.abc import Sequence
from statistics import geometric_mean

# Shorter times are mostly noise, and count as this.
SHORTEST_SECONDS = 0.001
HEADER = ["Cases", "Mean", "Worst", "Slower on", "Total: peer, graphsieve"]


def summed_up(pairs: Sequence[tuple[float, float]]) -> list[str]:
    """Each pair is the peer's seconds and ours."""
    ratios = [max(peer, SHORTEST_SECONDS) / max(own, SHORTEST_SECONDS) for peer, own in pairs]
    return [
        str(len(ratios)),
        f"{geometric_mean(ratios):.1f}x",
        f"{min(ratios):.2f}x",
        str(sum(ratio < 1 for ratio in ratios)),
        ", ".join(f"{sum(side):.2f} s" for side in zip(*pairs, strict=True)),
    ]
