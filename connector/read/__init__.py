"""From Neo4j to a graph: the nodes in scope, and the edges between them."""
