"""A history small enough for a table's cell."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.html import format_html

WIDTH, HEIGHT, MARGIN = 84, 20, 3


def sparkline(points: Sequence[tuple[str, str]]) -> str:
    """An SVG line through labelled values, oldest first, which it also gives in words. One value alone gives none."""
    if len(points) < 2:
        return ""
    values = [Decimal(value) for _, value in points]
    low, spread = min(values), max(values) - min(values)
    heights = [float((value - low) / spread) if spread else 0.5 for value in values]
    step = (WIDTH - 2 * MARGIN) / (len(values) - 1)
    places = [
        (f"{MARGIN + at * step:.1f}", f"{HEIGHT - MARGIN - height * (HEIGHT - 2 * MARGIN):.1f}")
        for at, height in enumerate(heights)
    ]
    return format_html(
        '<svg class="sparkline" role="img" width="{}" height="{}"><title>{}</title>'
        '<polyline points="{}"/><circle cx="{}" cy="{}" r="2.25"/></svg>',
        WIDTH,
        HEIGHT,
        "; ".join(f"{label}: {value}" for label, value in points),
        " ".join(map(",".join, places)),
        *places[-1],
    )
