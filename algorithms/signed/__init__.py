"""Polarized communities in signed graphs."""
