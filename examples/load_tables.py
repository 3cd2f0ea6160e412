"""Loads a result folder with pandas: python examples/load_tables.py results/pedestrian"""

import sys
from pathlib import Path

import pandas as pd


def read(folder: Path, table: str) -> pd.DataFrame:
    # Only an empty cell is missing: a scheme may well be named "NA" or "1".
    return pd.read_csv(folder / table, keep_default_na=False, na_values=[""], dtype={"scheme": str, "name": str})


def main(folder: Path) -> None:
    means = read(folder, "summary.csv").pivot(index=["point", "scheme"], columns="metric", values="mean")
    print(means[["d2d_sum_rate", "outage", "signaling_bits"]])

    comparisons = read(folder, "comparisons.csv").query("metric == 'd2d_sum_rate'")
    print(comparisons[["point", "scheme", "ratio", "ratio_low", "ratio_high", "verdict"]])

    cus = read(folder, "users.csv").query("role == 'cu'")
    print(cus.groupby(["point", "scheme"])["rate"].quantile(0.05))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
