"""A graph, and the blocks into which its cut nodes divide it.

A block is a biconnected component. The terminals are connected exactly when, in each block on the
way to them, the node of entry reaches the nodes that lead on. Blocks have no variable in common, so
they are in series, and each is compiled alone. One sweep of the whole graph would carry the states
of every branch and ring through all the others.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Graph:
    """A graph whose nodes are numbered from 0, and the nodes that it must connect."""

    links: Sequence[tuple[int, int]]  # tail and head
    link_variables: Sequence[int | None]  # None for one that cannot fail
    node_variables: Sequence[int | None]
    directed: bool
    terminals: Sequence[int]  # The first is the source, which must reach the others.


def blocks_in_series(graph: Graph) -> list[Graph]:
    """The blocks that matter, from the source outwards. None does if a terminal is cut off."""
    import networkx as nx

    source = graph.terminals[0]
    undirected = nx.Graph(graph.links)
    undirected.add_node(source)
    distance = nx.single_source_shortest_path_length(undirected, source)
    needed = set(graph.terminals)
    if not needed <= distance.keys():
        return []

    # A link belongs to the block in which its farther end is not the entry.
    links_at = defaultdict(list)
    for number, (tail, head) in enumerate(graph.links):
        if tail != head and tail in distance:
            links_at[max(tail, head, key=distance.__getitem__)].append(number)

    reachable = [each for each in nx.biconnected_components(undirected) if each <= distance.keys()]
    entries = [(min(nodes, key=distance.__getitem__), nodes) for nodes in reachable]
    farthest_first = sorted(entries, key=lambda pair: -distance[pair[0]])
    blocks = []
    for entry, nodes in farthest_first:
        others = sorted(nodes - {entry})
        if needed.isdisjoint(others):
            continue
        needed.add(entry)
        links = sorted(link for node in others for link in links_at[node])
        terminals = [node for node in (entry, *others) if node in needed]
        blocks.append(_block(graph, sorted(nodes), links, terminals))
    blocks.append(Graph([], [], [graph.node_variables[source]], graph.directed, terminals=[0]))
    return blocks[::-1]


def _block(graph: Graph, nodes: list[int], links: list[int], terminals: list[int]) -> Graph:
    """These nodes and links, numbered afresh. The entry's failure counts in the block before."""
    new = {node: number for number, node in enumerate(nodes)}
    ends = (graph.links[link] for link in links)
    entry = terminals[0]
    return Graph(
        links=[(new[tail], new[head]) for tail, head in ends],
        link_variables=[graph.link_variables[link] for link in links],
        node_variables=[None if node == entry else graph.node_variables[node] for node in nodes],
        directed=graph.directed,
        terminals=[new[node] for node in terminals],
    )
