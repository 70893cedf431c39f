"""What the groups of benchmarks share: timing, generated networks and servers."""
