"""Graphs, errors and the three families of algorithms: no Neo4j and no files."""
