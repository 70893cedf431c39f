"""Span-cores and the analyses built on them."""
