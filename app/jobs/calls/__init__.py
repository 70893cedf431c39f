"""Computing from Cypher: the worker's side of `neocores.stream`, `table` and `stats`."""
