"""What limits a search, and what to tell the user then."""

from neocores.algorithms.errors import LimitError, warn

MAX_CORES = 500_000

WAYS_OUT = (
    "The number of cores can grow exponentially with the layers. Read fewer layers, ask only for "
    "the maximal cores with maximal=True, or use firm_cores, which serves hundreds of layers."
)
WAYS_OUT_OF_MAXIMAL = (
    "The search can grow exponentially with the layers, even with maximal=True. Read fewer layers, "
    "or use firm_cores, which serves hundreds of layers."
)
WAYS_OUT_OF_GROUPS = (
    "The cores of one connected part can grow exponentially with the layers. Read fewer layers, "
    "or ask for the groups of one core with vector=, which serves hundreds of layers."
)


def too_many(max_cores: int, ways_out: str = WAYS_OUT) -> LimitError:
    return LimitError(
        f"The lattice outgrew max_cores={max_cores:,}. {ways_out} Or raise max_cores."
    )


def only_one_thread(search: str, threads: int | None) -> list[str]:
    """Warn if more threads were asked of a search that cannot use them."""
    if threads is None or threads == 1:
        return []
    return [warn(f"{search} runs on one thread, so threads={threads} does not speed it up.")]
