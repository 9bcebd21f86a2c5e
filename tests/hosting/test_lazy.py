"""Cells that wait for their reader give what they would have given in order."""

import asyncio

import ipywidgets
import nbformat

from popwidgets.hosting.lazy import defer_cells


def opened(*sources, lazy=True):
    """Run a notebook as Voila does, and return its names and the cells that wait."""
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"popwidgets": {"lazy": lazy}})
    defer_cells(notebook)
    names = {}

    async def kernel():
        for cell in notebook.cells:
            exec(cell.source, names)
            await asyncio.sleep(0)

    asyncio.run(kernel())
    outputs = filter(None, (cell.metadata.get("popwidgets_output") for cell in notebook.cells))
    keys = [f"IPY_MODEL_{view['model_id']}" for each in outputs for view in each.data.values()]
    return names, ipywidgets.widget_serialization["from_json"](keys, None)


def test_a_jump_to_the_end_runs_first_what_defines_names_and_only_once():
    names, (defines, _, uses) = opened(
        "ran = []", "ran.append(1)\nx = 6\nx", "ran.append(2)", "x * 7"
    )
    assert names["ran"] == []
    uses.children[0].click()
    defines.run()
    assert names["ran"] == [1]
    assert "42" in uses.children[0].value


def test_a_cell_with_no_result_runs_at_once_and_so_does_what_it_may_need():
    names, waiting = opened("a = 1", "b = a + 1\nb", "c = b + 1", "c")
    assert (names["c"], len(waiting)) == (3, 1)


def test_a_notebook_that_does_not_ask_is_left_alone():
    assert opened("1", "2", "3", lazy=False)[1] == []


def test_a_failure_is_said_in_place_as_text():
    _, (cell,) = opened("1", "int('<b>')")
    cell.run()
    assert "could not be worked out" in cell.children[0].value
    assert "<b>" not in cell.children[0].value
