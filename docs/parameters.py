"""Makes the Python reference list parameters as their docstrings do.

Griffe splits an entry such as `since, before`, and gives every part the type and the default of
the first. It also takes the first of some choices for the default.
"""

from itertools import groupby
from typing import Any

import griffe


class Parameters(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        for section in func.docstring.parsed if func.docstring else ():
            if isinstance(section, griffe.DocstringSectionParameters):
                entries = groupby(section.value, key=lambda each: each.description)
                section.value = [_entry(func, list(parts)) for _, parts in entries]


def _entry(
    function: griffe.Function, parts: list[griffe.DocstringParameter]
) -> griffe.DocstringParameter:
    first = parts[0]
    declared = function.parameters[first.name]
    if len(parts) == 1:
        # A docstring may spell out what the signature has as a constant, such as MAX_CORES.
        if not isinstance(declared.default, griffe.ExprName):
            first.value = None if first.name.startswith("*") else declared.default
        return first
    return griffe.DocstringParameter(
        ", ".join(part.name for part in parts),
        description=first.description,
        annotation=None if first.annotation is declared.annotation else first.annotation,
    )
