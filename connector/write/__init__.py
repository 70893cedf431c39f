"""From a result to node properties, and from an edge list to relationships."""
