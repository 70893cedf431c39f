"""Running the library of queries."""
