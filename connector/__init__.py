"""Reading Neo4j and files into graphs, bulk loading, writing results, and the catalog."""
