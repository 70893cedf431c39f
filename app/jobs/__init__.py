"""Job files, their runs, and the worker that serves them."""
