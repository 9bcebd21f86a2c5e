"""Work out how long each lesson takes, by the rule in the teacher's notes, and print it.

python -m scripts.timing
"""

import ast
import re
from collections import Counter, defaultdict
from functools import cache

import nbformat

from popwidgets.paths import lessons_folder
from popwidgets.teaching.questions import read_questions
from tests.lessons.reading import run
from tests.widgets.parts import on_show

#: The minutes for one of each thing on a page.
MINUTES = {
    "word": 1 / 130,
    "equation": 1,
    "panel": 1,
    "control": 1,
    "whole explorer": 5,
    "table": 3,
    "workbench": 45,
    "predict": 0.5,
    "choice": 0.5,
    "number": 1.5,
    "code": 3,
}

_BOX = re.compile(r"(?s)<details>.*?</details>")


def _words(text):
    """A link counts as its words, a formula in a sentence as one word, and a picture as none."""
    text = re.sub(r"(?s)\$\$.*?\$\$|!\[.*?\]\(.*?\)|\]\([^)]*\)|<\w+>", " ", text)
    return len(re.findall(r"\w[\w’'.,-]*", re.sub(r"\$.*?\$", "x", text)))


def _in_text(source):
    pictures = source.count("![")
    return Counter(word=_words(source), equation=source.count("$$") // 2, panel=pictures)


def _in_code(source, questions, names):
    if asked := re.search(r'lesson\.(?:ask|check|predict)\("(.*?)"', source):
        question = questions[asked[1]]
        options = [] if question.kind == "number" else question.options.values()
        read = [question.prompt, question.right.feedback, *(str(o.answer) for o in options)]
        return Counter({question.kind: 1, "word": _words(" ".join(read))})
    if "pw.Workbench(" in source:
        return Counter(workbench=1)
    if "Explorer(" in source:
        panels, controls = on_show(run(source, names))
        whole = ".stage(" not in source
        return Counter({"panel": len(panels), "control": len(controls), "whole explorer": whole})
    if "lesson.table(" not in source and len(ast.parse(source).body) > 1:
        run(source, names)  # it may define the counts for a later figure
    return Counter(table=not re.search(r"lesson\.(explain|progress)\(", source))


@cache
def sections(name):
    """The minutes for each section of a page, and for its closed boxes under the key "Boxes"."""
    cells = nbformat.read(lessons_folder() / f"{name}.ipynb", 4).cells
    lesson = re.search(r'pw\.Lesson\("(.*?)"', "".join(cell.source for cell in cells))[1]
    questions = read_questions(lessons_folder() / "questions" / f"{lesson}.toml")
    found, title = defaultdict(Counter), "Opening"
    names = {}
    for cell in cells:
        if cell.cell_type == "code":
            boxed = "box" in cell.metadata.get("tags", ())
            found["Boxes" if boxed else title] += _in_code(cell.source, questions, names)
            continue
        found["Boxes"] += _in_text(" ".join(_BOX.findall(cell.source)))
        for text in re.split(r"(?m)^(?=## )", _BOX.sub("", cell.source)):
            if text.startswith("## "):
                title = text.splitlines()[0].removeprefix("## ")
            found[title] += _in_text(text)
    return {
        title: sum(MINUTES[thing] * count for thing, count in things.items())
        for title, things in found.items()
        # The references at the foot of a page are not read in class.
        if not title.startswith(("Source", "Your answers"))
    }


def stated(name):
    """A page's time without its boxes, to the nearest five minutes."""
    minutes = sections(name)
    return 5 * round((sum(minutes.values()) - minutes["Boxes"]) / 5)


if __name__ == "__main__":
    for path in sorted(lessons_folder().glob("[0-9]*.ipynb")):
        print(f"{path.stem}: about {stated(path.stem)} minutes")
        for title, minutes in sections(path.stem).items():
            print(f"  {minutes:4.0f}  {title}")
