"""Which column is which: by its header, by the user's word, or by its values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from neocores.algorithms.errors import InputError, suggest

#: The column that each kind of graph needs beside its two ends.
VALUE = {"multilayer": "layer", "temporal": "time", "signed": "sign"}

Columns = Sequence[str] | Mapping[str, str] | None

#: Each role's names, in tiers: a name of an earlier tier wins, and two of one tier are ambiguous.
_NAMES = {
    "source": "source | from src fromnode sourcenode sender origin rater | node1 u i id1 person1"
    " actor1 user1 nodea a",
    "target": "target | to dst dest tonode targetnode destination receiver recipient tgt ratee"
    " | node2 v j id2 person2 actor2 user2 nodeb b",
    "layer": "layer | layername type relation relationship relationtype relationshiptype edgetype"
    " | kind label",
    "time": "time | timestamp ts datetime date unixtime unixts epoch when createdat created start"
    " starttime startdate since validfrom | t day",
    "until": "until | end endtime enddate validto validuntil",
    "sign": "sign | rating weight score value polarity sentiment vote trust | w",
}
_TIERS = {role: [tier.split() for tier in names.split("|")] for role, names in _NAMES.items()}


def normalized(name: Any) -> str:
    """A header without its case, spaces, punctuation and unit."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", text))


def _tier(role: str, name: Any) -> int | None:
    word = normalized(name)
    forms = {word, word.removesuffix("id"), word.removesuffix("name")}
    return next((i for i, tier in enumerate(_TIERS[role]) if forms & set(tier)), None)


def is_header(cells: Sequence[str], columns: Columns, kind: str) -> bool:
    """Whether a row names both ends. Short names, which could be ids, need the third as well."""
    chosen = (
        {r: normalized(name) for r, name in columns.items()} if isinstance(columns, Mapping) else {}
    )

    def best(role: str) -> int:
        if role in chosen:
            return 0 if chosen[role] in map(normalized, cells) else 9
        return min((t for cell in cells if (t := _tier(role, cell)) is not None), default=9)

    ends = max(best("source"), best("target"))
    return ends < 2 or (
        ends == 2 and best(VALUE[kind]) < 9 and (kind != "multilayer" or best("layer") < 1)
    )


def assign(header: Sequence[Any], columns: Columns, kind: str, where: str) -> list[str]:
    """The name of every column: its role if it has one, else its header."""
    names = [str(name).strip() or f"column{i + 1}" for i, name in enumerate(header)]
    if columns is not None and not isinstance(columns, Mapping):
        if len(columns) > len(names):
            raise InputError(
                f"columns= names {len(columns)} columns, but {where} has {len(names)}."
            )
        return assign(
            [*columns, *(f"{n}_" if n in columns else n for n in names[len(columns) :])],
            None,
            kind,
            "columns=",
        )
    roles = ["source", "target", VALUE[kind], *["until"] * (kind == "temporal")]
    chosen = dict(columns or {})
    for role in chosen.keys() - set(roles):
        raise InputError(f"columns= has the unknown role {role!r}. {suggest(role, roles)}")
    taken: dict[int, str] = {}
    for role in sorted(roles, key=lambda role: role not in chosen):
        free = [i for i in range(len(names)) if i not in taken]
        if role in chosen:
            fits = [i for i in free if normalized(names[i]) == normalized(chosen[role])]
        else:
            tiers = {i: t for i in free if (t := _tier(role, names[i])) is not None}
            fits = [i for i, tier in tiers.items() if tier == min(tiers.values())]
            if role == "time" and {normalized(names[i]) for i in tiers} >= {"date", "time"}:
                fits = list(tiers)
        if len(fits) == 1:
            taken[fits[0]] = role
        elif fits or role != "until" or role in chosen:
            among = [names[i] for i in fits] or names
            raise InputError(
                f"Cannot tell which column of {where} is the {role}: "
                f"{'it could be any of' if fits else 'none fits among'} {among}. Name it with "
                f"columns={{{role!r}: NAME}} (--columns {role}=NAME), or list the columns in order."
            )
    named = [
        taken.get(i, f"{name}_" if name in taken.values() else name) for i, name in enumerate(names)
    ]
    return [name if name not in named[:i] else f"{name}_{i + 1}" for i, name in enumerate(named)]


def infer(cells: pd.DataFrame, kind: str, where: str) -> list[str]:
    """The roles in a file without a header, when its values allow only one reading."""
    values = [set(cells[column].unique()) - {""} for column in cells.columns]
    numbers = [pd.to_numeric(pd.Series(list(v), dtype="str"), errors="coerce") for v in values]

    def fits(column: int, ends: tuple[int, int]) -> bool:
        ids, own = pd.concat([numbers[end] for end in ends]), numbers[column]
        if kind == "signed":
            signs = values[column] <= {"+", "-"} or (own.notna().all() and (own < 0).any())
            return bool(signs and not (ids < 0).any())
        if kind == "multilayer":
            apart = not values[column] & (values[ends[0]] | values[ends[1]])
            return bool(apart and own.isna().all() and values[ends[0]] & values[ends[1]])
        if all(re.match(r"\d{4}-\d\d|\d\d?[./]\d\d?[./]\d\d", text) for text in values[column]):
            return True
        later = ids.isna().all() or (own.min() > ids.max() and values[ends[0]] & values[ends[1]])
        return bool(own.notna().all() and later)

    places = [(0, (1, 2)), (2, (0, 1)), (3, (0, 1))]
    readings = [(c, ends) for c, ends in places if max(c, 2) < len(values) and fits(c, ends)]
    if len(readings) != 1:
        first = ", ".join(cells.iloc[0].astype(str)) if len(cells) else ""
        raise InputError(
            f"{where} has no header that names its columns, so which one is the {VALUE[kind]} is "
            f"not clear. Line {cells.index[0]} is: {first}. Name them in order, such as "
            f"columns=['source', 'target', {VALUE[kind]!r}] (--columns source,target,{VALUE[kind]})."
        )
    column, ends = readings[0]
    roles = {column: VALUE[kind], ends[0]: "source", ends[1]: "target"}
    return [roles.get(i, f"column{i + 1}") for i in range(len(values))]
