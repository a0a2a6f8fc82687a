"""The parts of worker.py. The Python package loads `values` and `seeds` too, for its prompt."""
