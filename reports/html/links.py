"""`Links` as two columns of names joined by curves."""

from __future__ import annotations

from collections import defaultdict

from ..content.views import Links
from .markup import LETTER, caption, clipped, colours, number, svg, text

_WIDTH = 760
_TOP = 20


def link_chart(links: Links, most: int) -> str:
    left, right = list(links.left[:most]), list(links.right[:most])
    height = max(len(left), len(right), 1) * (34 if max(len(left), len(right)) <= 12 else 20)
    margins = [min(200.0, LETTER * max(map(len, names), default=0)) + 24 for names in (left, right)]
    start, end = margins[0], _WIDTH - margins[1] - 70
    sources, targets = (
        {name: _TOP + (k + 0.5) * height / len(names) for k, name in enumerate(names)}
        for names in (left, right)
    )
    fills = colours(right)
    heaviest = max((load for _, _, load in links.edges), default=0.0)
    totals: dict[str, float] = defaultdict(float)
    parts = [
        caption(max(0.0, start - 12 - LETTER * len(links.sides[0])), 8, clipped(links.sides[0], 200)),
        caption(end - 8, 8, clipped(links.sides[1], margins[1] + 40)),
        caption(_WIDTH - 2, 8, "load", "end"),
    ]
    for source, target, load in links.edges:
        totals[target] += load
        if source in sources and target in targets:
            y1, y2, middle = sources[source], targets[target], (start + end) / 2
            curve = f"M{start:.0f} {y1:.1f}C{middle:.0f} {y1:.1f} {middle:.0f} {y2:.1f} {end:.0f} {y2:.1f}"
            stroke = (
                f'stroke-width="{1.5 + 7 * load / heaviest:.1f}"' if load > 0 else 'stroke-dasharray="3 4"'
            )
            tip = f"<title>{text(source)} to {text(target)}: {number(load)}</title>"
            parts.append(f'<path class="edge" d="{curve}" stroke="{fills[target]}" {stroke}>{tip}</path>')
    for name, y in sources.items():
        parts.append(f'<circle cx="{start:.0f}" cy="{y:.1f}" r="6" fill="#4a5668"/>')
        parts.append(caption(start - 12, y, clipped(name, start - 12), "end ink"))
    for name, y in targets.items():
        parts.append(f'<circle cx="{end:.0f}" cy="{y:.1f}" r="8" fill="{fills[name]}"/>')
        parts.append(caption(end + 14, y, clipped(name, margins[1] - 14), "ink"))
        parts.append(caption(_WIDTH - 2, y, number(totals[name]), "end"))
    aside = "A line's width is its load, totalled at the right. A dashed link is not used."
    if len(left) < len(links.left) or len(right) < len(links.right):
        aside += f" Only the first {most} names on each side are drawn."
    return f'{svg(_WIDTH, _TOP + height, links.title, parts)}<p class="aside">{aside}</p>'
