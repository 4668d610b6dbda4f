"""Where the nodes of a network go."""

import networkx as nx
import numpy as np

from workbench.models.network import Network


def node_places(network: Network) -> dict[str, np.ndarray]:
    """Where each node goes, in points: as its `pos` says, or else with distances kept in scale."""
    try:
        points = np.array([network.places[node] for node in network.nodes], float)[:, :2]
    except (KeyError, ValueError, TypeError, IndexError):
        graph = nx.empty_graph(len(network.nodes))  # numbers, so no name reaches Graphviz
        number = {node: i for i, node in enumerate(network.nodes)}
        graph.add_edges_from((number[u], number[v]) for u, v in network.links.values())
        graph.graph["node"] = {"label": "", "shape": "point"}  # so that it loads no fonts
        found = nx.nx_agraph.graphviz_layout(graph, "neato")
        points = np.array([found[node] for node in graph])
        points -= points.mean(axis=0)
        points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # its long way across
        points *= np.where(points[0] > 0, -1, 1)  # and its first node on the left
    points = np.nan_to_num(points - np.nanmin(points, axis=0))
    width = float(np.clip(95 * np.sqrt(len(points)), 200, 520))
    points *= width / max(np.ptp(points[:, 0]), np.ptp(points[:, 1]) * 1.2, 1e-9)
    return dict(zip(network.nodes, points, strict=True))
