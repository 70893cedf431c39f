"""The library of queries, and the one way in which names and values enter Cypher text."""

from neocores.cypher.quoting import literal, quote

__all__ = ["literal", "quote"]
