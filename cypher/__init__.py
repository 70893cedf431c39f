"""The library of queries, and the one way in which names and values enter Cypher text."""

from neocores.cypher.quoting import any_of, id_of, literal, quote

__all__ = ["any_of", "id_of", "literal", "quote"]
