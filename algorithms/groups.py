"""What every kind of group has: an order, an id, evidence, and tags on the nodes.

An id is "g" and 16 hexadecimal digits: a hash of the members' keys as text, and of whatever else
tells two groups of the same members apart. Nothing else of the graph enters it, so a group keeps
its id when others come and go. Ids are stored in users' databases: the hash must never change.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array, mask_of
from neocores.algorithms.errors import InputError
from neocores.algorithms.memberships.evidence import Evidence
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, G, Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Groups(Result[G]):
    """Sets of nodes that belong together, the strongest first.

    Attributes
    ----------
    groups : Ragged
        The members of each group, as rising positions in `graph.nodes`.
    """

    listed = "Groups, the strongest first"

    groups: Ragged

    @abstractmethod
    def _describe(self, rows: Array) -> dict[str, Any]:
        """The frame's columns between `id` and `size`, for some rows."""

    def _id_hashes(self) -> list[Array]:
        """What tells groups with the same members apart, each as `text_hashes` per group."""
        return []

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def sizes(self) -> Array:
        """How many members each group has."""
        return self.groups.counts

    @cached_property
    def ids(self) -> Array:
        """Each group's id. It changes with the group's members, but not with other groups."""
        hashes = _member_hashes(self.graph.nodes, self.groups)
        for more in self._id_hashes():
            hashes = _mixed(hashes) + more
        digits = _mixed(hashes).astype(">u8").tobytes().hex(" ", 8)
        return np.array(f"g{digits}".replace(" ", " g").split()[: len(self)], object)

    @cached_property
    def _rows(self) -> "pd.Index[Any]":
        return pd.Index(self.ids, dtype=object)

    def members(self, id: str) -> list[Any]:
        """The nodes of one group.

        Parameters
        ----------
        id : str
            The group's id, from the column `id` of `to_frame()`.

        Returns
        -------
        list
            The members' keys, in order.

        Raises
        ------
        InputError
            If no group has that id.
        """
        return self.graph.nodes[self.groups[self._row_of(id)]].tolist()

    def _row_of(self, id: str) -> int:
        if not isinstance(id, str) or id not in self._rows:
            raise InputError(f"There is no group {id!r}. Take an id from to_frame()['id'].")
        return int(self._rows.get_indexer(pd.Index([id]))[0])

    @abstractmethod
    def evidence(self, rows: Array) -> Evidence:
        """What some groups share, as arrays. `evidence_frame` is the handier form.

        Parameters
        ----------
        rows : numpy.ndarray
            The groups' rows in `to_frame()`.

        Returns
        -------
        Evidence
            Its column `group` has places in `rows`.
        """

    def evidence_frame(self, id: str | None = None) -> pd.DataFrame:
        """What the members of the groups share: phones, films, places.

        Parameters
        ----------
        id : str, optional
            The one group to explain. By default all.

        Returns
        -------
        pandas.DataFrame
            A row per group and value, each group's strongest first: its `id`, the `layer`, the
            `value` by its name or key, the `members` that hold it, its `holders` in all, and its
            `surprise`. A plain edge is the value "a - b". For a span group, the values are the
            places or meetings at which members met, and the holders were there during its span.

        Raises
        ------
        InputError
            If no group has that id, or these are span groups of contacts that no `via` implies.
        """
        rows = np.arange(len(self)) if id is None else np.array([self._row_of(id)])
        evidence = self.evidence(rows)
        frame = evidence.to_frame()
        frame.insert(0, "id", self.ids[rows][evidence.group])
        return frame

    def _frame(self, rows: Array) -> pd.DataFrame:
        members = replace(self.groups.take(rows), table=self.graph.nodes.to_numpy())
        return pd.DataFrame(
            {
                "id": self.ids[rows],
                **self._describe(rows),
                "size": members.counts,
                "nodes": pd.Series(members.lists(), dtype=object),
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """The groups, the strongest first.

        Returns
        -------
        pandas.DataFrame
            A row per group: its `id`, what makes it a group, its `size` and its `nodes`.
        """
        return self._frame(np.arange(len(self)))

    def preview(self, rows: int) -> pd.DataFrame:
        return self._frame(np.arange(min(rows, len(self))))

    def columns(self) -> dict[str, Column]:
        holding = self.groups.transposed(len(self.graph.nodes))
        held = holding.counts > 0
        rank = np.zeros(len(holding), np.int64)
        rank[held] = holding.values[holding.bounds[:-1][held]] + 1
        return {
            "group_rank": rank,
            "group": np.concatenate((np.array([""], object), self.ids))[rank],
            "groups": replace(holding, table=self.ids),
        }

    def core_rows(self) -> dict[str, Column]:
        return {"id": self.ids, "rank": np.arange(1, len(self) + 1), "size": self.sizes}

    def core_members(self) -> Ragged | None:
        return self.groups

    def findings(self) -> dict[str, Any]:
        return {
            "groups": len(self),
            "nodes_in_groups": int(mask_of(self.groups.values, len(self.graph.nodes)).sum()),
            "largest": int(self.sizes.max(initial=0)),
        }


def strongest_first(groups: Ragged, strength: Array, *ties: Array) -> Array:
    """The order of the rows: by strength, then by size, both falling, then by smallest key.

    Each group's members must rise. `ties` are rising columns that settle what is still equal.
    """
    smallest = groups.values[groups.bounds[:-1]]
    return np.lexsort((*ties[::-1], smallest, -groups.counts, -strength))


def text_hashes(texts: Array) -> Array:
    """SipHash of each text in an array of objects, which is the same on every machine."""
    return pd.util.hash_array(texts, hash_key="neocores--groups", categorize=False)


def _member_hashes(nodes: "pd.Index[Any]", groups: Ragged) -> Array:
    """The sum of each group's hashed keys."""
    used = np.flatnonzero(mask_of(groups.values, len(nodes)))
    hashes = np.zeros(len(nodes), np.uint64)
    hashes[used] = text_hashes(np.array(_texts(nodes, used), object))
    return np.add.reduceat(hashes[groups.values], groups.bounds[:-1])


def _texts(nodes: "pd.Index[Any]", used: Array) -> list[str]:
    """Keys as text, since one more node can turn a whole column of integers into text or floats."""
    keys = nodes[used].tolist()
    if nodes.dtype.kind in "iu":
        return list(map(str, keys))
    return [key if isinstance(key, str) else _number_text(key, nodes) for key in keys]


def _number_text(key: Any, nodes: "pd.Index[Any]") -> str:
    text = str(key).removesuffix(".0")
    return f"\0{text}" if text in nodes else text  # 7 and "7" may both be nodes


def _mixed(hashes: Array) -> Array:
    """SplitMix64's last step, after which every bit depends on all the others."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        hashes = (hashes ^ (hashes >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(hashes ^ (hashes >> np.uint64(31)))
