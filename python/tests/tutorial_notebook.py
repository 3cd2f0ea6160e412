"""The tutorial as a notebook. After editing its page, write that again: python python/tests/tutorial_notebook.py"""

import json
import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/python-tutorial.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")


def notebook() -> str:
    cells = []
    for place, text in enumerate(
        re.split(r"^```python\n(.*?)^```\n", PAGE.read_text(), flags=re.DOTALL | re.MULTILINE)
    ):
        kind = {"cell_type": "code", "execution_count": None, "outputs": []} if place % 2 else {"cell_type": "markdown"}
        if lines := text.strip().splitlines(keepends=True):
            cells.append(kind | {"id": f"cell-{place}", "metadata": {}, "source": lines})
    metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    return json.dumps({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook())
