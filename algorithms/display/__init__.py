"""Results as people read them: the same text on a terminal, in a notebook and in a report."""
