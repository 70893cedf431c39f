"""Multilayer cores and their applications."""
