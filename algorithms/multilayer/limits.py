"""When a lattice is too large, and what to do then."""

from neocores.algorithms.errors import LimitError

MAX_CORES = 500_000

WAYS_OUT = (
    "The number of cores can grow exponentially with the layers. Read fewer layers, ask only for "
    "the maximal cores with maximal=True, or use firm_cores, which serves hundreds of layers."
)


def too_many(max_cores: int, maximal: bool = False) -> LimitError:
    if maximal:
        return LimitError(
            f"The search outgrew max_cores={max_cores:,} even with maximal=True. Read fewer "
            "layers, use firm_cores, which serves hundreds of layers, or raise max_cores."
        )
    return LimitError(
        f"The lattice outgrew max_cores={max_cores:,}. {WAYS_OUT} Or raise max_cores."
    )
