"""Ways into a widget, for tests without a browser."""

import re

import numpy as np


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def by_class(widget, prefix):
    """The parts with a CSS class that starts with `prefix`, by the rest of that class."""
    return {
        name.removeprefix(prefix): part
        for part in descendants(widget)
        for name in part._dom_classes
        if name.startswith(prefix)
    }


def controls(explorer):
    return by_class(explorer, "pw-set-")


def options(dropdown):
    """The positions to try: all, except in the long list of series."""
    return list(range(3 if "pw-set-data" in dropdown._dom_classes else len(dropdown.options)))


def captions(explorer):
    return {panel.name: panel.caption for panel in explorer._panels}


def assert_panels_drawable(explorer):
    for panel in explorer._panels:
        mark = panel.drawing.mark
        assert not np.isinf([mark.x, mark.y]).any()
        for axis in panel.x, panel.y:
            assert np.isfinite(axis.limits).all()
            assert axis.limits[0] < axis.limits[1]
        assert panel.caption
        assert not re.search(r"\b(nan|inf)\b", panel.caption), panel.caption


def on_show(explorer):
    """The names of the panels and of the controls that a learner sees, less Reset and Save."""
    parts = by_class(explorer._body, "pw-set-") | by_class(explorer._body, "pw-do-")
    seen = [name for name, part in parts.items() if "pw-hidden" not in part._dom_classes]
    panels = [panel.name for panel in explorer._panels if panel.on_show]
    return panels, [name for name in seen if name not in ("reset", "save")]
