"""Risk as frequencies and consequences, and whether it is acceptable. Start with `scenarios.py`."""
