"""Finds an enrichment's edges again, for the queries that return edges.

The catalog keeps the options of the read, and not the edges. `source` checks that they still lead
somewhere. `layers` and `signs` spell the read as Cypher, and `reread` repeats it in the client,
which is far quicker over many shared neighbours.
"""
