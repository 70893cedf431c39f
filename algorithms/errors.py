"""The errors and the warning that neocores raises.

NeocoresError
├── InputError           a mistake in arguments, a file or the data (exit code 2)
├── LimitError           the work outgrew `timeout=`, `max_cores=` or a stated size
└── DatabaseError        Neo4j is unreachable, or refused or failed
    ├── BusyError        another run holds the enrichment, or took it over
    └── IncompleteError  a batched write was cut off and needs `neocores repair`
"""

import difflib
import warnings
from collections.abc import Iterable


class NeocoresError(Exception):
    """The root of every error that neocores raises. Its message names the cause and the fix."""


class InputError(NeocoresError, ValueError):
    """A mistake in arguments, a file or the data. It is also a `ValueError`.

    A command that meets one ends with the exit code 2.
    """


class LimitError(NeocoresError):
    """The work outgrew `timeout=`, `max_cores=` or a stated size.

    Nothing partial is returned or written.
    """


class DatabaseError(NeocoresError):
    """Neo4j is unreachable, or it refused or failed."""


class BusyError(DatabaseError):
    """Another run is writing the same enrichment, or has taken it over. Try again later."""


class IncompleteError(DatabaseError):
    """A write in batches was cut off, so the enrichment mixes the values of two runs.

    `neocores repair` mends it.
    """


class NeocoresWarning(UserWarning):
    """The result is right, but probably not what was wanted.

    Graphs and summaries also keep the text in their `warnings`.
    """


def warn(message: str) -> str:
    """Issue a `NeocoresWarning` and return its text, for a summary to keep."""
    warnings.warn(message, NeocoresWarning, stacklevel=3)
    return message


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the known name nearest to `name`, or lists some."""
    names = {str(other).casefold(): str(other) for other in known}
    if near := difflib.get_close_matches(str(name).casefold(), names, n=1):
        return f"Did you mean {names[near[0]]!r}?"
    if not names:
        return "There are none."
    shown = ", ".join(map(repr, sorted(names.values())[:12]))
    return f"Choose from {shown}{', ...' if len(names) > 12 else '.'}"


def describe(error: BaseException) -> str:
    """Any error as one message for a user."""
    if isinstance(error, NeocoresError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The run ran out of memory. Read a smaller graph, or give it more."
    return f"{type(error).__name__}: {error}".removesuffix(": ")
