"""A plain picture of a cell, with NumPy alone."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

PIXELS = 480
MARGIN_PIXELS = 12
# The colours of the report, for colour-blind readers.
SITE, CU, PAIR, COUPLE = (0, 0, 0), (0, 90, 160), (230, 159, 0), (140, 140, 140)

# A user's index, x and y.
Places = Sequence[tuple[int, float, float]]


def draw(
    sites: Sequence[tuple[float, float]], cus: Places, pairs: Places, couples: Sequence[tuple[int, int]]
) -> NDArray[np.uint8]:
    """Sites are black triangles, CUs blue discs, and pairs orange squares. A grey line joins each couple."""
    everyone = np.array([*sites, *(place[1:] for place in [*cus, *pairs])])
    centre = np.mean(sites, axis=0)
    # In coarse steps, so that the scale seldom changes within a film.
    reach_m = 1.2 ** math.ceil(math.log(max(np.abs(everyone - centre).max(), 1), 1.2))

    def pixel(x: float, y: float) -> NDArray[np.float64]:
        """The row and the column."""
        return np.array([centre[1] - y, x - centre[0]]) / reach_m * (PIXELS / 2 - MARGIN_PIXELS) + PIXELS / 2

    picture = np.full((PIXELS, PIXELS, 3), 255, np.uint8)
    of_cu, of_pair = ({index: pixel(x, y) for index, x, y in users} for users in (cus, pairs))
    for cu, pair in couples:
        if cu in of_cu and pair in of_pair:
            rows, columns = np.linspace(of_cu[cu], of_pair[pair], 2 * PIXELS).round().astype(int).T
            picture[rows, columns] = COUPLE

    down, right = np.mgrid[-7:8, -7:8]
    marks = [
        (PAIR, np.maximum(abs(down), abs(right)) <= 3, list(of_pair.values())),
        (CU, np.hypot(down, right) <= 4.5, list(of_cu.values())),
        (SITE, 2 * abs(right) <= down + 7, [pixel(x, y) for x, y in sites]),
    ]
    for colour, shape, places in marks:
        for row, column in places:
            picture[round(row) + down[shape], round(column) + right[shape]] = colour
    return picture
