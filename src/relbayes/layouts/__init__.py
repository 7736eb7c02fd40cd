"""The layouts of each job's records. Each package has a `reader.py` and a `vocabulary.py`."""
