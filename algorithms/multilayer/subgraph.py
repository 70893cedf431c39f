"""The result that is one set of nodes, with the layers that give it its value."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, mask_of
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.result import Column, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Subgraph(Result[MultilayerGraph]):
    listed = "Members"

    positions: Array
    value: float
    #: The layers that were chosen.
    layers: list[str]

    @property
    def nodes(self) -> list[Any]:
        """The members' keys, in order."""
        return self.graph.nodes[self.positions].tolist()

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"node": self.graph.nodes[self.positions]})

    def columns(self) -> dict[str, Column]:
        return {"member": mask_of(self.positions, len(self.graph.nodes))}

    def findings(self) -> dict[str, Any]:
        return {"value": self.value, "size": len(self.positions), "chosen_layers": self.layers}

    def catalog_values(self) -> dict[str, Any]:
        return self.findings()

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.multilayer.plots import draw_subgraph

        graph = self.graph
        inside = mask_of(self.positions, len(graph.nodes))
        edges = [
            (inside[u] & inside[v]).sum() for u, v in map(graph.edges, range(len(graph.layers)))
        ]
        density = np.array(edges) / max(len(self.positions), 1)
        draw_subgraph(figure, graph.layers, density, self.layers)


def layer_weights(layers: int, beta: float, all_layers: bool = False) -> Array:
    """What choosing 1, 2, ... layers multiplies a value by; 0 for a count that is not allowed."""
    weights: Array = np.arange(1.0, layers + 1) ** beta
    if all_layers:
        weights[:-1] = 0
    return weights


def best_layers(levels: Array, weights: Array) -> tuple[float, Array]:
    """The largest `weight * least level` over sets of layers, and that set; the larger on a tie."""
    if not len(levels):
        return 0.0, np.empty(0, np.int64)
    order = np.argsort(-levels, kind="stable")
    values = levels[order] * weights
    count = len(values) - int(values[::-1].argmax())
    return float(values[count - 1]), np.sort(order[:count])
