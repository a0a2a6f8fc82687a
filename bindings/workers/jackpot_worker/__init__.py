"""The parts of worker.py. The Python package loads `roles` and `seeds` too, for its prompt."""
