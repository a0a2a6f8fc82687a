"""A user's versions of built-in statistics and procedures, a design, and a population."""

import numpy as np

CLUSTER_SIZE = 8


def total(s):
    return (s[".weight"] * s["w"]).sum()


def ratio(s):
    divisor = (s[".weight"] * s["x"]).sum()
    return total(s) / divisor if divisor != 0 else float("nan")


def procedure(s, frame):
    assert (frame["z"][s[".row"] - 1] == s["z"]).all()
    assert (np.isnan(s["w"]) != s[".responded"]).all()
    kept = (s[".sample"] == "main") & s[".responded"]
    parts = [{name: values[kept & (s["d"] == d)] for name, values in s.items()} for d in (0, 1)]
    return {"statistic": ["total", "total", "ratio", "ratio"], "domain": [0, 1, 0, 1],
            "estimate": [*map(total, parts), *map(ratio, parts)]}


def draw_clusters(frame):
    """Four with replacement from each stratum."""
    rows, psus = [], []
    for h in (0, 1):
        for cluster in np.random.choice(np.unique(frame["cluster"][frame["h"] == h]), 4):
            psus += [len(rows)] * CLUSTER_SIZE
            rows += list(np.flatnonzero(frame["cluster"] == cluster))
    return {".row": frame[".row"][rows], ".weight": len(frame["h"]) / len(rows), ".psu": psus,
            ".stratum": frame["h"][rows], "visit": 1}


def make_population(clusters):
    """The columns of Generator.population, by simpler rules."""
    cluster = np.repeat(np.arange(1, int(clusters) + 1), CLUSTER_SIZE)
    x, z, y, w, *chances = np.random.random((10, len(cluster)))
    flags = {name: (chance < 0.7) * 1.0 for name, chance in zip(("d", "b", "r", "given"), chances)}
    return flags | {"cluster": cluster, "h": cluster % 2, "size": 1 + cluster % 3, "x": 0.5 + x,
                    "east": cluster / clusters, "z": z, "y": 10 + y + z, "w": 10 + w + x,
                    "g": np.floor(3 * chances[4]), "k": np.floor(4 * chances[5]), "p": 0.6 + z / 4,
                    "q": 0.8 - z / 4}
