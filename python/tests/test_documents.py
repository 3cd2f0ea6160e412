"""Every block of code in the Python pages runs, and so does the example."""

import ast
import re
import runpy
from pathlib import Path

import nbclient
import nbformat
from traitlets.config import Config

import tutorial_notebook
from common import ENVIRONMENT, PROJECT, succeed


def test_every_block_of_the_manual_runs():
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", (PROJECT / "docs/python.md").read_text(), re.DOTALL | re.MULTILINE)
    namespace = {"__name__": "__main__"}
    for language, code in blocks:
        if language == "python":
            exec(compile(code, "python.md", "exec"), namespace)
        else:
            assert language == "sh"
            succeed(code)
    assert Path("job.sh").stat().st_size > 0


def test_the_notebook_is_the_tutorial_and_has_no_ron():
    assert tutorial_notebook.NOTEBOOK.read_text() == tutorial_notebook.notebook(), tutorial_notebook.__doc__
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", tutorial_notebook.PAGE.read_text(), re.DOTALL | re.MULTILINE))
    strings = [node.value for node in ast.walk(ast.parse(code)) if isinstance(getattr(node, "value", None), str)]
    assert len(strings) > 20 and not [text for text in strings if re.search(r"\w\(|\.ron|^[A-Z]\w*$", text)]


def test_the_notebook_runs_and_shows_tables_and_figures():
    notebook = nbformat.read(tutorial_notebook.NOTEBOOK, 4)
    # Its kernel is reached through files in this folder, and not through the network.
    config = Config({"KernelManager": {"transport": "ipc", "ip": "kernel"}})
    nbclient.NotebookClient(notebook, config=config).execute(env=ENVIRONMENT)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in each for each in shown) == 4
    assert sum("<table" in each.get("text/html", "") for each in shown) == 4
    assert shown[-1]["text/plain"].startswith(("TwoTimescale(", "PerSubframe(")) and Path("least/report.html").exists()


def test_the_example_trains_an_agent_that_beats_random():
    example = runpy.run_path(str(PROJECT / "examples/train_agent.py"))
    comparisons = example["compare"](example["train"]()).comparisons.query("scheme == 'agent'").set_index("metric")
    assert comparisons["baseline"].iloc[0] == "random"
    assert comparisons["verdict"][["d2d_sum_rate", "outage"]].tolist() == ["higher", "lower"]


def test_a_program_for_the_last_release_prints_the_same_numbers(capsys):
    program = PROJECT / "python/tests/earlier_program.py"
    runpy.run_path(str(program))
    assert capsys.readouterr().out == program.with_suffix(".txt").read_text()
