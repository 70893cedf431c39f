"""The result that is a set of nodes for each of some spans."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column
from neocores.algorithms.temporal.result import TemporalResult
from neocores.algorithms.temporal.spans import Spans

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Segments(TemporalResult):
    """A set of nodes for each of some spans."""

    listed = "Spans and their members"

    spans: Spans
    #: The members in each span, as positions.
    groups: Ragged
    value: float

    @property
    def nodes(self) -> list[Any]:
        """The nodes that are members in any of the spans."""
        return self.graph.nodes[np.unique(self.groups.values)].tolist()

    def to_frame(self) -> pd.DataFrame:
        """A row per span, with its members.

        Returns
        -------
        pandas.DataFrame
            The windows `start` and `end`, the times `since` and `until`, `k`, `size` and `nodes`.
        """
        members = replace(self.groups, table=self.graph.nodes.to_numpy()).lists()
        return pd.DataFrame(
            {
                **self.span_frame(self.spans.start, self.spans.end),
                "k": self.spans.k,
                "size": self.groups.counts,
                "nodes": pd.Series(map(tuple, members), dtype=object),
            }
        )

    def columns(self) -> dict[str, Column]:
        rows = self.groups.transposed(len(self.graph.nodes))
        return {"member": rows.counts > 0, **self.span_columns(rows, *self.spans[:2])}

    def findings(self) -> dict[str, Any]:
        return {"value": self.value, "members": len(self.nodes)}

    def catalog_values(self) -> dict[str, Any]:
        return self.findings()

    def draw(self, figure: "Figure") -> None:
        from neocores.algorithms.temporal.plots import draw_segments

        draw_segments(figure, self.graph, self.spans, self.groups.counts)
