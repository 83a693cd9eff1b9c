"""Small pieces of HTML and SVG. Users' text enters a page only through `text`."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...dsl.errors import printable
from ...dsl.io.display import figure

WIDTH = 1000  # Of a full-width chart, in its own units.
LETTER = 6.8  # About how wide a letter of a chart's text is.

# Light enough for dark text, and neighbours differ in lightness as well as hue.
_PALETTE = (
    *("#5b9bd5", "#f4b04d", "#62bf9b", "#ea8479", "#ab96d9"),
    *("#c9d65f", "#7fd3e6", "#eda4c8", "#c49a6c", "#a9b4c2"),
)
# A chart whose groups are all colours would mislead in any others.
_NAMED = {
    "amber": "#e0a040",
    "blue": "#5b9bd5",
    "brown": "#b98a5e",
    "clear": "#d5e5ec",
    "emerald": "#4fc39a",
    "flint": "#d5e5ec",
    "green": "#6cbb72",
    "olive": "#a9b158",
    "red": "#ea8479",
    "white": "#e8ebef",
    "yellow": "#f0d75a",
}


def text(value: object) -> str:
    return html.escape(printable(str(value)))


def number(value: float) -> str:
    return figure(value, grouped=True)


def title(level: int, name: str, *remarks: str | None) -> str:
    small = " · ".join(text(remark) for remark in remarks if remark)
    return f"<h{level}>{text(name)}{f'<small>{small}</small>' if small else ''}</h{level}>"


def section(heading: str, *body: str) -> str:
    return f"<section>{heading}{''.join(body)}</section>"


def clipped(value: object, room: float) -> str:
    """A label cut to the room that a chart has for it."""
    whole, letters = printable(str(value)), max(2, int(room / LETTER))
    return text(whole if len(whole) <= letters else whole[: letters - 1] + "…")


def colours(groups: Iterable[str]) -> dict[str, str]:
    names = list(dict.fromkeys(groups))
    named = {name: _NAMED.get(name.lower(), "") for name in names}
    if all(named.values()) and len(set(named.values())) == len(names):
        return named
    if len(names) <= len(_PALETTE):
        return dict(zip(names, _PALETTE, strict=False))
    return {
        name: f"hsl({(210 + 137.5 * k) % 360:.0f},55%,{67 + 7 * (k % 3)}%)" for k, name in enumerate(names)
    }


def swatch(colour: str) -> str:
    return f'<i class="swatch" style="background:{colour}"></i>'


def legend(entries: Mapping[str, str], lines: Mapping[str, str] | None = None) -> str:
    """Names with their colours, and then names with the class of their line."""
    keys = [f"<span>{swatch(colour)}{text(name)}</span>" for name, colour in entries.items()]
    keys += [
        f'<span><i class="stroke {kind}"></i>{text(name)}</span>' for name, kind in (lines or {}).items()
    ]
    return f'<div class="legend">{"".join(keys)}</div>'


def svg(width: float, height: float, label: str, parts: Iterable[str]) -> str:
    size = f'viewBox="0 0 {width:.0f} {height:.0f}" style="max-width:{width * 1.15:.0f}px"'
    return f'<svg {size} role="img" aria-label="{text(label)}">{"".join(parts)}</svg>'


def rect(x: float, y: float, width: float, height: float, colour: str, tip: str = "", kind: str = "") -> str:
    shape = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"'
    return f"<rect {shape}{_class(kind)}>{f'<title>{text(tip)}</title>' if tip else ''}</rect>"


def line(x1: float, y1: float, x2: float, y2: float, kind: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"{_class(kind)}/>'


def caption(x: float, y: float, markup: str, kind: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{_class(kind)}>{markup}</text>'


def _class(kind: str) -> str:
    return f' class="{kind}"' if kind else ""


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto positions from `first` to `last`."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.0
        return self.first + min(max(share, 0.0), 1.0) * (self.last - self.first)

    def ticks(self, most: int) -> list[float]:
        """Round values in the range."""
        if self.high <= self.low:
            return [self.low]
        rough = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= rough * (1 - 1e-9))
        return [k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)]


def value_axis(y: Scale, left: float, right: float, most: int = 5) -> list[str]:
    """Level lines across a chart, with their values at the left."""
    parts = []
    for tick in y.ticks(most):
        parts += [
            line(left, y(tick), right, y(tick), "rule"),
            caption(left - 8, y(tick), number(tick), "end"),
        ]
    return parts
