"""Line charts as SVG, for a report that needs no browser to be made and no script to be read."""

from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd

from ..core.shared import Floats
from ..widgets.kit.axis import round_step

#: A colour and a dash pattern; a series with the pattern "points" gets dots and a thin line.
Style = tuple[str, str]

_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _PAD = 520, 300, 58, 42, 12


def chart(
    lines: Mapping[str, tuple[pd.Series, Style]],
    x_label: str,
    y_label: str,
    caption: str,
    y_span: tuple[float, float] | None = None,
) -> str:
    """An HTML figure with its legend and caption."""
    drawn = {label: line for label, line in lines.items() if line[0].notna().any()}
    everything = pd.concat([values.dropna() for values, _ in drawn.values()])
    x_span, y_span = (
        _span(everything.index.to_numpy(float), 0.02),
        y_span or _span(everything.to_numpy(), 0.08),
    )

    def across(x: Floats) -> Floats:
        return np.interp(x, x_span, (_LEFT, _WIDTH - _PAD))

    def up(y: Floats) -> Floats:
        return np.interp(y, y_span, (_HEIGHT - _BOTTOM, _PAD))

    parts, (xs, ys) = [], (_ticks(*span) for span in (x_span, y_span))
    for value, y in zip(ys, up(ys), strict=True):
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_WIDTH - _PAD}" stroke="#8884"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{value:zg}</text>')
    for value, x in zip(xs, across(xs), strict=True):
        parts.append(f'<path d="M{x:.1f} {_HEIGHT - _BOTTOM}v5" stroke="#888"/>')
        parts.append(f'<text x="{x:.1f}" y="{_HEIGHT - _BOTTOM + 18}">{value:zg}</text>')
    parts.append(
        f'<path d="M{_LEFT} {_PAD}V{_HEIGHT - _BOTTOM}H{_WIDTH - _PAD}" stroke="#888" fill="none"/>'
    )
    parts.append(f'<text x="{(_WIDTH + _LEFT) / 2}" y="{_HEIGHT - 4}">{escape(x_label)}</text>')
    upright = f"translate(13 {(_HEIGHT - _BOTTOM) / 2}) rotate(-90)"
    parts.append(f'<text transform="{upright}">{escape(y_label)}</text>')
    keys = []
    for label, (values, style) in drawn.items():
        parts.append(_line(across(values.index.to_numpy(float)), up(values.to_numpy()), style))
        swatch = _line(np.array([3, 25]), np.array([6, 6]), style)
        key = f'<svg width="28" height="12" aria-hidden="true">{swatch}</svg>'
        keys.append(f"<span>{key} {escape(label)}</span>")
    return (
        f'<figure><svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(caption)}" '
        f'text-anchor="middle" font-size="12" fill="currentColor">{"".join(parts)}</svg>'
        f'<p class="legend">{" ".join(keys)}</p><figcaption>{escape(caption)}</figcaption></figure>'
    )


def _span(values: Floats, margin: float) -> tuple[float, float]:
    room = margin * (np.ptp(values) or 10)
    return float(values.min() - room), float(values.max() + room)


def _ticks(low: float, high: float) -> Floats:
    step = round_step((high - low) / 7)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def _line(x: Floats, y: Floats, style: Style) -> str:
    (colour, dash), seen = style, np.isfinite(y)
    moves = np.where(np.append(False, seen[:-1]), "L", "M")
    places = [f"{a:.1f} {b:.1f}" for a, b in zip(x[seen], y[seen], strict=True)]
    path = "".join(move + place for move, place in zip(moves[seen], places, strict=True))
    if dash != "points":
        look = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"'
        return f'<path d="{path}" fill="none" {look}/>'
    dots = "".join(f"M{place}z" for place in places)
    return (
        f'<path d="{path}" fill="none" stroke="{colour}"/>'
        f'<path d="{dots}" stroke="{colour}" stroke-width="6" stroke-linecap="round"/>'
    )
