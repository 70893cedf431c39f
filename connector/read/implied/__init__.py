"""Edges that the database only implies: by a shared neighbour, a shared value or a path."""
