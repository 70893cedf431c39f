"""When a lattice is too large, and what to do then."""

from neocores.algorithms.errors import LimitError

MAX_CORES = 500_000

WAYS_OUT = (
    "The number of cores can grow exponentially with the layers. Read fewer layers, ask only for "
    "the maximal cores with maximal=True, or use firm_cores, which serves hundreds of layers."
)
WAYS_OUT_OF_MAXIMAL = (
    "The search can grow exponentially with the layers, even with maximal=True. Read fewer layers, "
    "or use firm_cores, which serves hundreds of layers."
)


def too_many(max_cores: int, ways_out: str = WAYS_OUT) -> LimitError:
    return LimitError(
        f"The lattice outgrew max_cores={max_cores:,}. {ways_out} Or raise max_cores."
    )
