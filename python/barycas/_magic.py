"""The cell magic `%%barycas`."""

from typing import Any

from barycas._session import Session


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext barycas` calls this. All cells share one session."""
    from IPython.display import display

    session = Session()

    def barycas(line: str, cell: str = "") -> None:
        """Runs a barycas script, and shows its formulas, tables and plots."""
        for output in session._outputs(f"{line}\n{cell}"):
            if output.text and not output.defined:
                display(output)

    shell.register_magic_function(barycas, "line_cell")
