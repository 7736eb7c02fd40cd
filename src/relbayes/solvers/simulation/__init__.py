"""Simulated histories that a seed decides, one set for each draw. Start with `events.py`."""
