import pathlib

import nbclient
import nbformat


def test_the_example_notebook_runs_and_shows_each_kind_of_output():
    notebook = nbformat.read(pathlib.Path(__file__).parents[2] / "examples/sweep.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert shown >= {"text/latex", "text/html", "image/png", "image/svg+xml"}
