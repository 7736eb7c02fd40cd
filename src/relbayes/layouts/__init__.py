"""The ways in which each job's records are laid out. Each has its `reader.py` and its `vocabulary.py`."""
