"""Tells the values that we wrote from the user's own, and finds the nodes that must lose ours."""

from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError
from neocores.connector import catalog
from neocores.connector.catalog import Entry, Roster
from neocores.connector.read.scope import scan_nodes
from neocores.connector.schema import Schema
from neocores.connector.write.payload import STEP_ROWS
from neocores.connector.write.statements import Step
from neocores.cypher import quote


def clearing_steps(
    schema: Schema, before: Entry, label: str, key: str, wanted: list[str], staying: Array
) -> list[Step]:
    """Steps that clear the nodes that left; or an error, if a wanted property is someone else's."""
    owned = before.get("properties", [])
    parts = catalog.rosters(schema.bolt, before) if before else []
    names = [name for name in dict.fromkeys(owned + wanted) if name in schema.properties]
    steps: list[Step] = []
    if names:
        held = [f"n.{quote(name)} IS NOT NULL" for name in names]
        bits = " + ".join(
            f"CASE WHEN {test} THEN {1 << i} ELSE 0 END" for i, test in enumerate(held)
        )
        columns = [f"n.{quote(key)}", bits]
        ids, keys, masks = scan_nodes(schema, label, columns, " OR ".join(held))
        masks = masks.to_numpy()
        own, want = (
            sum(1 << i for i, x in enumerate(names) if x in group) for group in (owned, wanted)
        )
        ours = _ours(before, parts, key, ids, keys, masks & own == own)
        foreign = masks & want & np.where(ours, ~own, -1)
        for row in np.flatnonzero(foreign)[:1]:
            name = names[int(foreign[row]).bit_length() - 1]
            raise InputError(
                f"The property {name!r} is on {np.count_nonzero(foreign):,} of the nodes labelled "
                f"{label!r}, such as {keys[row : row + 1].tolist()[0]!r}, and neocores did not write "
                "it there. Nothing was changed. Choose another name, or remove the property."
            )
        # These are cleared by the key that they have now, which may be another, or none.
        leaving = ours & ~np.isin(ids, staying)
        now = [x if isinstance(x, int | float | str) else None for x in keys[leaving].tolist()]
        steps += Step("clear", {"ids": ids[leaving].tolist(), "keys": now}, key).split(STEP_ROWS)
        staying = np.concatenate([staying, ids[leaving]])
    unseen = ~np.isin(catalog.roster_ids(parts), staying)
    for part, gone in zip(
        parts, np.split(unseen, np.cumsum([len(p.ids) for p in parts])), strict=False
    ):
        rows = {
            "ids": part.ids[gone].tolist(),
            "keys": [part.keys[i] for i in np.flatnonzero(gone)],
        }
        steps += Step("clear", rows, part.key).split(STEP_ROWS)
    return steps


def _ours(
    before: Entry, parts: list[Roster], key: str, ids: Array, keys: "pd.Index[Any]", full: Array
) -> Array:
    """Which nodes got their values from us. `full` marks those with all our properties."""
    if "rosters" not in before:  # nothing yet, or an entry that was written without one
        return np.full(len(ids), bool(before))
    same_key = keys.isin([value for part in parts if part.key == key for value in part.keys])
    same_id = np.isin(ids, catalog.roster_ids(parts))
    # A copy of an enriched node has all the properties, which is no accident if they are several.
    marked = full & (same_id | (len(before["properties"]) > 1))
    return np.asarray(same_key | marked | (same_id & (before["status"] != catalog.COMPLETE)))
