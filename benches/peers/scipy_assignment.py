#!/usr/bin/env python3
"""Times SciPy's assignment solver: scipy_assignment.py FILE ROWS COLUMNS.

FILE holds payoff tables as little-endian doubles. Prints the seconds a table and the sum of the optima.
"""

import sys
import time

import numpy as np
from scipy.optimize import linear_sum_assignment


def main(path: str, rows: int, columns: int) -> None:
    # Costs are made before the clock starts, so that SciPy is timed on the solving alone.
    costs = list(-np.maximum(np.fromfile(path, "<f8"), 0).reshape(-1, rows, columns))
    start = time.perf_counter()
    solutions = [linear_sum_assignment(cost) for cost in costs]
    print("seconds", (time.perf_counter() - start) / len(costs))
    print("total", -sum(cost[solution].sum() for cost, solution in zip(costs, solutions, strict=True)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
