"""The twin of self-selected.R."""

from typing import Any

import numpy as np


def adjust(s: dict[str, Any]) -> dict[str, Any]:
    is_volunteer = s[".sample"] == "main"
    both = np.column_stack([np.ones(len(is_volunteer)), s["x"]])
    x, y = both[is_volunteer], s["y"][is_volunteer]
    z, d = both[~is_volunteer], s[".weight"][~is_volunteer]

    theta = np.array([np.log(len(y) / (d.sum() - len(y))), 0])
    for _ in range(10):
        p = 1 / (1 + np.exp(-z @ theta))
        information = z.T * (d * p * (1 - p)) @ z
        theta += np.linalg.solve(information, x.sum(0) - (d * p) @ z)
    w = 1 + np.exp(-x @ theta)
    weighted = np.average(y, weights=w)

    b = np.linalg.solve(information, ((w - 1) * (y - weighted)) @ x)
    variance = ((1 - 1 / w) @ (w * (y - weighted) - x @ b) ** 2
                + len(z) * (d * p * (z @ b)).var(ddof=1))
    return {
        "procedure": ["unweighted", "propensity"],
        "estimate": [y.mean(), weighted],
        "variance": [y.var(ddof=1) / len(y), variance / w.sum() ** 2],
    }
