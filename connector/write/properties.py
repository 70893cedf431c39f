"""Which properties each algorithm can store, so that `properties=` is checked before any work.

This module imports nothing heavy.
"""

from collections.abc import Iterable, Sequence

from neocores.algorithms.errors import InputError, suggest

_SPANS = ("span_from", "span_until")
_GROUPS = ("group_rank", "group", "groups")
#: By algorithm, the suffixes of its result's `columns()`. The first has the index.
_SUFFIXES = {
    "multilayer-cores": ("depth", "vectors", "coreness", "layer_cores", "cores"),
    "multilayer-groups": _GROUPS,
    "firm-cores": ("depth", "firm"),
    "densest-subgraph": ("member",),
    "community-search": ("member",),
    "quasi-cliques": ("member", "groups"),
    "span-cores": ("max_k", "longest", *_SPANS, "span_k", "spans"),
    "span-groups": _GROUPS,
    "span-community": ("member", *_SPANS),
    "densest-span": ("member", *_SPANS),
    "kh-cores": ("k",),
    "anomalies": ("flagged", *_SPANS),
    "fingerprints": ("fingerprint",),
    "polarized-communities": ("community", "score"),
}
_MAXIMAL = {"multilayer-cores": ("core_count", "cores"), "span-cores": ("span_count", "spans")}


def suffixes_of(algorithm: str, maximal: bool = False) -> Sequence[str]:
    """What an algorithm stores by default, without the enrichment's prefix."""
    return _MAXIMAL[algorithm] if maximal and algorithm in _MAXIMAL else _SUFFIXES[algorithm]


def chosen(offered: Sequence[str], properties: str | Iterable[str] | None) -> list[str]:
    """The suffixes to store, in the order offered. The first, which is indexed, always is."""
    if properties is None:
        return list(offered)
    several = isinstance(properties, Iterable) and not isinstance(properties, str)
    wanted = list(properties) if several else [properties]
    for suffix in wanted:
        if suffix not in offered:
            near = suggest(suffix, offered)
            raise InputError(
                f"properties= names {suffix!r}, which this result does not have. "
                f"{near + ' ' if near.endswith('?') else ''}It has {', '.join(offered)}; "
                "name them without the enrichment's prefix."
            )
    return [offered[0], *(suffix for suffix in offered[1:] if suffix in wanted)]
