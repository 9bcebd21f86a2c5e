"""The figures of an analysis as SVG, to go inside the report.

They are drawn without pyplot and without changing matplotlib's settings, so any thread may do it.
"""

import io
import re
from xml.etree import ElementTree

from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text

from .figure_data import FigureData
from .papers import PAPERS
from .question import Answer

# In inches. A figure is small, so that its text can still be read when a phone shrinks it.
_WIDTH, _HEIGHT, _LEGEND_ROW = 4.6, 3.3, 0.17
#: Text and axes are drawn in this colour, which then gives way to the colour of the page's text.
_INK = "#010203"


def figures(data: FigureData) -> list[tuple[str, str]]:
    """The SVG and the caption of each figure that these counts allow."""
    found = []
    if data.counts.count():
        found.append((_svg(data, "counts", _counts_in_words(data)), "The counts."))
    if any(isinstance(each, Answer) for each in data.outcomes.values()):
        caption = "The autocorrelation of the log counts. A swing below 0 points to cycles."
        found.append((_svg(data, "autocorrelation", _autocorrelation_in_words(data)), caption))
    if data.risks.size:
        caption = f"The chance of having fallen to {data.threshold:g}, by each method's model."
        found.append((_svg(data, "risk", _risk_in_words(data)), caption))
    return found


def _counts_in_words(data: FigureData) -> str:
    counts = data.counts
    return (
        f"The counts from {counts.index[0]} to {counts.index[-1]}. The lowest is {counts.min():g}, "
        f"the highest is {counts.max():g}, and the last is {counts.iloc[-1]:g}. A line marks the "
        f"threshold, {data.threshold:g}."
    )


def _autocorrelation_in_words(data: FigureData) -> str:
    table = data.autocorrelation().iloc[1:]
    beyond = ", ".join(map(str, table.index[table["acf"].abs() > table["limit"]])) or "none"
    return (
        f"The autocorrelation at lags of up to {len(table)} years. The lags at which it is beyond "
        f"the limits of chance: {beyond}."
    )


def _risk_in_words(data: FigureData) -> str:
    last = data.risks.iloc[-1]
    each = "; ".join(f"{PAPERS[key].title}, {100 * last[key]:.0f} %" for key in last.index)
    return f"A curve of risk for each method. In year {len(data.risks)} they reach: {each}."


def _svg(data: FigureData, kind: str, description: str) -> str:
    height = _HEIGHT + (_LEGEND_ROW * (len(data.risks.columns) - 1) if kind == "risk" else 0)
    figure = Figure(figsize=(_WIDTH, height), layout="constrained", frameon=False)
    ax = figure.add_subplot(facecolor="none")
    data.plot(kind, ax=ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(_INK)
    ax.tick_params(colors=_INK)
    for text in figure.findobj(Text):
        text.set_color(_INK)
    drawn = io.StringIO()
    FigureCanvasSVG(figure).print_svg(drawn)  # type: ignore[no-untyped-call]
    return _for_the_page(drawn.getvalue().replace(_INK, "currentColor"), kind, description)


def _for_the_page(svg: str, name: str, description: str) -> str:
    """Turn matplotlib's SVG file into an element that can share a page with others.

    The file's date goes, and so does its style sheet, which would apply to the whole page.
    """
    root = ElementTree.fromstring(svg)
    for element in root.iter():  # HTML needs no namespaces
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {
            key.replace("{http://www.w3.org/1999/xlink}", "xlink:"): " ".join(value.split())
            for key, value in element.attrib.items()
        }
        element.text, element.tail = (element.text or "").strip(), None
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    _renumber(root, name)
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": description,
        "stroke-linejoin": "round",
    }
    return ElementTree.tostring(root, "unicode")


def _renumber(root: ElementTree.Element, name: str) -> None:
    """Number the ids that are referred to, and drop the others.

    Some of matplotlib's ids are random, and the rest are the same in every figure. The report must
    be the same each time that it is written, and no id may appear in it twice.
    """
    ids: dict[str, str] = {}
    for element in root.iter():
        for key in "xlink:href", "clip-path":
            if link := re.search(r"#([^)]+)", element.get(key, "")):
                new = ids.setdefault(link[1], f"{name}-{len(ids)}")
                element.set(key, element.attrib[key].replace(link[1], new))
    for element in root.iter():
        if (old := element.attrib.pop("id", "")) in ids:
            element.set("id", ids[old])
