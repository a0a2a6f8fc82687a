#!/usr/bin/env python3
"""Fails if includes run in a cycle between folders, at any level of the source.

Since compat includes the rest, nothing may include compat.
Within each folder, the parts are its sub-folders and its own files taken together.
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath

FOLDERS = ("core", "samplers", "studies", "compat")
INCLUDE = re.compile(rf'^\s*#\s*include\s*["<]((?:{"|".join(FOLDERS)})/[^">]+)', re.MULTILINE)

# For each part, the parts that it includes, each with the includes that do so.
Graph = dict[str, dict[str, list[str]]]


def parts_where_paths_fork(one: PurePosixPath, other: PurePosixPath) -> tuple[str, str]:
    shared = next(folder for folder in one.parents if folder in other.parents)

    def part(file: PurePosixPath) -> str:
        own = file.parent == shared
        return f"{shared}/*" if own else f"{shared / file.relative_to(shared).parts[0]}/"

    return part(one), part(other)


def read_graph(root: Path) -> Graph:
    graph: Graph = defaultdict(lambda: defaultdict(list))
    for path in sorted(path for folder in FOLDERS for path in (root / folder).rglob("*.[ch]pp")):
        file = PurePosixPath(path.relative_to(root))
        for header in INCLUDE.findall(path.read_text(encoding="utf-8")):
            user, used = parts_where_paths_fork(file, PurePosixPath(header))
            if user != used:
                graph[user][used].append(f"{file} includes {header}")
    return graph


def reached_from(graph: Graph, start: str) -> set[str]:
    reached: set[str] = set()
    waiting = [start]
    while waiting:
        new = graph.get(waiting.pop(), {}).keys() - reached
        reached |= new
        waiting += new
    return reached


def cycles(graph: Graph) -> list[tuple[str, ...]]:
    """Each largest set of parts that all reach each other."""
    reach = {part: reached_from(graph, part) for part in graph}
    found = {tuple(sorted(b for b in reach[a] if a in reach.get(b, ()))) for a in graph}
    return sorted(found - {()})


def describe(graph: Graph, cycle: tuple[str, ...]) -> str:
    """The rarest direction comes first, as the likeliest to be the wrong one."""
    links = [(a, b, graph[a][b]) for a in cycle for b in cycle if b in graph[a]]
    lines = [f"Includes run in a cycle between {', '.join(cycle)}"]
    for user, used, includes in sorted(links, key=lambda link: len(link[2])):
        more = f", and {len(includes) - 1} more" if len(includes) > 1 else ""
        lines.append(f"  {user} -> {used}: {includes[0]}{more}")
    return "\n".join(lines)


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    checkout = Path(__file__).resolve().parent.parent
    flags.add_argument("root", nargs="?", type=Path, default=checkout, help="the checkout")
    root = flags.parse_args().root
    graph = read_graph(root)
    if not graph:
        raise SystemExit(f"{root}: found no includes between folders of {', '.join(FOLDERS)}")
    if found := cycles(graph):
        raise SystemExit("\n".join(describe(graph, cycle) for cycle in found))


if __name__ == "__main__":
    main()
