"""The tables of a finished run."""

from __future__ import annotations

import io
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InputError, missing_extra, unknown
from ._parts import Part
from ._wording import in_python
from .scenario import Scenario
from .scenario._reading import Reader

# The command imports this package too, and should not wait for pandas.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

TEXT_WIDTH = 110
MAIN_TABLES = ("summary", "replications", "users", "comparisons", "frontier")
STATISTICS = ["mean", "ci95", "n"]


class Result:
    """A finished run, from `run`, `search` or `load`. Printing it gives the command's summary.

    The tables are pandas frames with the rows and columns of the CSV files.

    Attributes:
        folder: Where the run is stored; None if it is only in memory.
        keys: The swept keys.
        scenario: The RON text that repeats the run, with every default filled in.
        warnings: What a reader of these results should know.
        manifest: The content of `manifest.json`.
    """

    def __init__(self, folder: Path, *, is_kept: bool = True, parts: Mapping[str, Part] | None = None) -> None:
        self._text, warnings, cautions = _core.open_folder(folder, TEXT_WIDTH)
        self.folder: Path | None = folder.absolute() if is_kept else None
        self.manifest: dict[str, Any] = json.loads((folder / "manifest.json").read_bytes())
        self.keys: list[str] = self.manifest["swept_keys"]
        self.scenario: str = self.manifest["scenario"]
        self.warnings: list[str] = [in_python(warning) for warning in warnings + cautions]
        self._parts = parts or {}
        self._winners = {path.name: path.read_bytes() for path in folder.glob("best*.ron")}
        # Without a folder of its own, it holds all files for `save`.
        everything = [] if is_kept else [path for path in folder.rglob("*") if path.is_file()]
        self._contents = {path.relative_to(folder): path.read_bytes() for path in everything}
        # The main tables are read now, since another run may replace them. Logs can be huge, so they wait.
        self._files: dict[str, bytes | Path] = {}
        for path in sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")]):
            name = path.name.removesuffix(".gz").removesuffix(".csv")
            if not is_kept:
                self._files[name] = self._contents[Path(path.name)]
            else:
                self._files[name] = path.read_bytes() if name in MAIN_TABLES else path.absolute()

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        from ._html import page

        return page(self.wide(), self.wide("ci95"), repr(self))

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes the result folder that `out=folder` would have given, with its report. It can be resumed and grown.

        Args:
            folder: Where to. If it holds these very results, nothing happens.
            force: Replace another run there. Files that d2dsim did not write are left alone.
        """
        if self.folder is not None:
            stored = json.loads((self.folder / "manifest.json").read_bytes())
            if stored.get("table_hashes") != self.manifest.get("table_hashes"):
                raise InputError(f"{self.folder} no longer holds these results, so they cannot be copied from there")
            _core.copy_run(self.folder, folder, force)
            return
        with tempfile.TemporaryDirectory(prefix="d2dsim-") as draft:
            for name, content in self._contents.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
            _core.copy_run(draft, folder, force)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each metric's mean over the replications and half its 95% interval, by sweep point and scheme."""
        return self.table("summary")

    @cached_property
    def replications(self) -> pd.DataFrame:
        """Each metric's value in each replication."""
        return self.table("replications")

    @cached_property
    def users(self) -> pd.DataFrame:
        """Each user's rate and outage in each replication."""
        return self.table("users")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Each scheme against the first, paired by replication."""
        return self.table("comparisons")

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """Each variant's bits and rate, whether any other beats it, and in `why_not` why it is out, if it is."""
        if "frontier" not in self._files:
            raise InputError("this run has no frontier, since it has no variants to choose from")
        return self.table("frontier")

    @cached_property
    def best(self) -> Any:
        """Of a search: the `sc.Scenario` that has the winner as its one scheme, named `best`.

        It is None if no variant keeps the promise and the limits. With a sweep it is a list, by the frontier's `case`.
        """
        if "search" not in self._files:
            raise InputError("only a search has a `best`; in a run, see that column of `frontier`")
        cases = self.frontier["case"].nunique() if "frontier" in self._files else 1
        return self._winner("best.ron") if cases == 1 else [self._winner(f"best_{case}.ron") for case in range(cases)]

    def table(self, name: str) -> pd.DataFrame:
        """Any of the run's CSV files by its stem, such as `timeline`, `frontier` or a log."""
        import pandas as pd

        # Before 3.1, pandas gets the last bit of a number wrong unless it is asked not to.
        is_old = [int(number) for number in pd.__version__.split(".")[:2]] < [3, 1]
        exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
        # Only an empty cell is missing, and names stay text: a scheme may well be called "NA" or "1".
        return pd.read_csv(
            io.BytesIO(source) if isinstance(source := self._source(name), bytes) else source,
            keep_default_na=False,
            na_values=[""],
            dtype={"scheme": str, "baseline": str, "variant": str, "why_not": str, "name": str},
            **exactly,
        )

    def csv(self, name: str) -> bytes:
        """The bytes of one of the run's CSV files, as the command writes them."""
        source = self._source(name)
        return source if isinstance(source, bytes) else source.read_bytes()

    def wide(self, statistic: str = "mean") -> pd.DataFrame:
        """A column for each metric, and a row for each sweep point and scheme. `statistic` may be `ci95` or `n`."""
        if statistic not in STATISTICS:
            raise unknown("statistic", statistic, STATISTICS)
        summary = self.table("summary")
        index = ["point", *self.keys, "scheme"]
        table = summary.pivot(index=index, columns="metric", values=statistic)
        rows = summary.drop_duplicates(index).set_index(index).index
        table = table.reindex(index=rows, columns=summary["metric"].unique())
        return table.droplevel("point").rename_axis(columns=None)

    def to_xarray(self, *, replications: bool = False) -> xr.Dataset:
        """A variable for each metric, over the swept keys, `scheme` and `statistic`: `mean`, `ci95` and `n`.

        With `replications`, the last dimension is `replication` instead.
        """
        try:
            import xarray as xr
        except ImportError as cause:
            raise missing_extra("xarray", "xarray") from cause
        summary = self.table("summary")
        points = summary[["point", *self.keys]].drop_duplicates()
        if self.keys and points.duplicated(self.keys).any():
            raise InputError("two sweep points have the same values, so they cannot be told apart; use `summary`")
        if replications:
            last, rows = "replication", self.table("replications").merge(points, on="point")
        else:
            last, rows = "statistic", summary.melt([*self.keys, "scheme", "metric"], STATISTICS, "statistic")
        dimensions = [*self.keys, "scheme", last]
        table = rows.pivot(index=dimensions, columns="metric", values="value")
        data = xr.Dataset.from_dataframe(table[list(rows["metric"].unique())])
        return data.reindex({name: list(rows[name].unique()) for name in dimensions})

    def plot(
        self,
        x: str | None = None,
        y: str = "d2d_sum_rate",
        *,
        schemes: Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draws a metric with its 95% intervals, in the size and type of a paper's column.

        Args:
            x: A swept key, `scheme`, or another metric. By default the first swept key, or else `scheme`.
            y: A metric.
            schemes: Those to draw; all by default.
            where: One value each for other swept keys. Without one, each of a key's values gets its own lines.
            ax: The axes to draw on; new ones by default.

        Returns:
            The matplotlib axes. `.figure.savefig("rate.pdf")` saves them.
        """
        _require_matplotlib()
        from ._curves import select
        from ._plot import draw

        x = x or next(iter(self.keys), "scheme")
        return draw(select(self.table("summary"), self.keys, x, y, schemes, where or {}), ax)

    def plot_frontier(self, case: int = 0, *, ax: Axes | None = None) -> Axes:
        """Draws the D2D sum rate of each variant against its signaling bits, and marks those that are out.

        Args:
            case: With a sweep, which `case` of the `frontier` to draw.
            ax: The axes to draw on; new ones by default.
        """
        _require_matplotlib()
        from ._frontier_plot import draw

        rows = self.frontier[self.frontier["case"] == case]
        if rows.empty:
            raise unknown("case", case, self.frontier["case"].unique())
        families = [
            dict(self.manifest["points"][point]["schemes"])[name] for point, name in rows[["point", "scheme"]].values
        ]
        budget = Reader({}).scenario(_core.scenario_tree(None, self.scenario, []), None).search.budget
        return draw(rows.assign(family=families), budget, ax)

    def _winner(self, name: str) -> Scenario | None:
        if name not in self._winners:
            return None
        winner = Reader(self._parts).scenario(_core.scenario_tree(None, self._winners[name].decode(), []), None)
        winner.input_dir = self.manifest["input_dir"]
        return winner

    def _source(self, name: str) -> bytes | Path:
        if name not in self._files:
            error = unknown("table", name, self._files)
            error.add_note("  a log is there only if `logs` asked for it")
            raise error
        return self._files[name]


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as cause:
        raise missing_extra("matplotlib", "plot") from cause
