"""The lessons that are built on the player, taken apart into their steps."""

import re
from typing import NamedTuple

import nbformat

from .reading import LESSONS

PLAYED = [path for path in LESSONS if "lesson.predict(" in path.read_text("utf-8")]


class Link(NamedTuple):
    words: str
    #: As in "set?tau2=0".
    order: str

    @property
    def quotes(self):
        """Whether it is a number that the text has taken from the figure."""
        return self.order.startswith("view") and bool(re.search(r"\d", self.words))


def plain(text):
    """With single ordinary spaces, in place of line breaks and no-break spaces."""
    return " ".join(text.split())


def links(text):
    found = re.findall(r"\[([^\]]*)\]\(#((?:set|view|press)\?[^)]*)\)", text)
    return [Link(plain(words), order) for words, order in found]


def role(cell):
    if "box" in cell.metadata.get("tags", ()) or cell.source.startswith("<details>"):
        return "box"
    if cell.cell_type == "code":
        call = re.match(r"lesson\.(\w+)\(", cell.source)
        return call[1] if call else "figure"
    return "try" if "try" in cell.metadata.get("tags", ()) else "text"


class Step(NamedTuple):
    title: str
    cells: list

    def source(self, name):
        """Of the step's last cell with this role. Its last text is the explanation."""
        return [cell.source for cell in self.cells if role(cell) == name][-1]

    def key(self, name):
        return re.search(r'"(.*?)"', self.source(name))[1]

    @property
    def instructions(self):
        return links(self.source("try"))

    @property
    def quoted(self):
        return [link for link in links(self.source("text")) if link.quotes]


def sections(path):
    found = []
    for cell in nbformat.read(path, 4).cells:
        if heading := re.match(r"## (.*)", cell.source):
            found.append(Step(heading[1], []))
        if found:
            found[-1].cells.append(cell)
    return found


def steps(path):
    """The numbered sections of a page."""
    return [step for step in sections(path) if step.title[0].isdigit()]


def last_cells(path):
    """The cells of the section that ends a lesson with questions, if it is on this page."""
    return [cell for each in sections(path) if each.title == "Test yourself" for cell in each.cells]


def last_questions(path):
    asked = (cell.source for cell in last_cells(path) if role(cell) == "ask")
    return [re.search(r'"(.*?)"', source)[1] for source in asked]


def shows(text, words):
    """Whether these words are in the text, and are not part of a longer number."""
    return bool(re.search(rf"(?<![\d.−]){re.escape(words)}(?!\.?\d)", plain(text)))
