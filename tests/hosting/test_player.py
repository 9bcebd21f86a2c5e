"""What a Voila page is told about its lesson."""

import re
from base64 import b64encode

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from popwidgets.hosting.player import prepare
from popwidgets.paths import PACKAGE


def prepared(folder, *cells, metadata=None):
    notebook = new_notebook(cells=list(cells), metadata=metadata or {})
    prepare(notebook, folder)
    return notebook


def test_only_drawings_from_the_pictures_folder_travel_in_the_page(tmp_path):
    (tmp_path / "pictures").mkdir()
    for name in "pictures/mine.svg", "private.svg":
        (tmp_path / name).write_text(f"<svg>{name}</svg>")
    kept = "![](private.svg) ![](pictures/../private.svg) ![](pictures/missing.svg)"
    cell = new_markdown_cell(f"![A](pictures/mine.svg) ![B](pictures/state-space.svg) {kept}")
    source = prepared(tmp_path, cell).cells[0].source
    assert b64encode(b"<svg>pictures/mine.svg</svg>").decode() in source
    assert source.count("data:image/svg+xml") == 2
    assert source.endswith(kept)


def test_the_folders_own_glossary_is_used_unless_it_is_damaged(tmp_path):
    def glossary():
        notebook = prepared(tmp_path, metadata={"popwidgets": {}})
        return notebook.metadata["popwidgets_player"]["glossary"]

    assert "### Carry-over" in glossary()
    own = new_notebook(cells=[new_markdown_cell("### Redd\n\nA trout's nest.")])
    nbformat.write(own, tmp_path / "glossary.ipynb")
    assert glossary() == "### Redd\n\nA trout's nest."
    for damaged in "{", "[]", "{}":
        (tmp_path / "glossary.ipynb").write_text(damaged)
        assert "### Carry-over" in glossary()


def test_jupyterlab_checks_every_file_that_it_uses_for_a_newer_version():
    folder = PACKAGE / "share" / "labextensions" / "popwidgets" / "static"
    listed = re.search(r"(?s)const FILES = \[(.*?)\]", (folder / "start.js").read_text("utf-8"))[1]
    only_in_voila = {"voila.js", "waiting.js"}
    assert set(re.findall('"(.*?)"', listed)) == {p.name for p in folder.iterdir()} - only_in_voila


def test_a_notebook_that_is_no_lesson_gets_no_player(tmp_path):
    assert prepared(tmp_path, new_code_cell("lesson.predict('x')")).metadata == {}
