"""A graph, and the parts into which its cut nodes divide it.

The terminals are connected when, in each part on the way to them, the node of entry reaches the
nodes that lead on. The parts have no variable in common. One sweep of the whole graph would carry
the states of each branch and ring through all the others.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Graph:
    """Links as pairs of node numbers, and the variable of each link and node that can fail."""

    links: Sequence[tuple[int, int]]
    link_variables: Sequence[int | None]
    node_variables: Sequence[int | None]
    directed: bool


def parts(graph: Graph, terminals: Sequence[int]) -> list[tuple[Graph, list[int]]]:
    """The parts that matter, each with its own terminals. None does if a terminal is cut off."""
    import networkx as nx

    source, plain = terminals[0], nx.Graph(list(graph.links))
    plain.add_node(source)
    depth = nx.single_source_shortest_path_length(plain, source)
    if not (needed := set(terminals)) <= depth.keys():
        return []
    links_at: dict[int, list[int]] = defaultdict(list)  # A link is listed at its farther end.
    for number, (tail, head) in enumerate(graph.links):
        if tail != head and tail in depth:
            links_at[max(tail, head, key=depth.__getitem__)].append(number)
    found = []
    blocks = (each for each in nx.biconnected_components(plain) if each <= depth.keys())
    entries = [(min(block, key=depth.__getitem__), block) for block in blocks]
    for entry, block in sorted(entries, key=lambda pair: -depth[pair[0]]):
        others = sorted(block - {entry})
        if not needed.isdisjoint(others):
            needed.add(entry)
            local = {node: i for i, node in enumerate(sorted(block))}
            links = sorted(link for node in others for link in links_at[node])
            part = Graph(
                [(local[graph.links[i][0]], local[graph.links[i][1]]) for i in links],
                [graph.link_variables[i] for i in links],
                [None if node == entry else graph.node_variables[node] for node in local],
                graph.directed,
            )
            found.append((part, [local[node] for node in (entry, *others) if node in needed]))
    return [(Graph([], [], [graph.node_variables[source]], graph.directed), [0]), *found[::-1]]
