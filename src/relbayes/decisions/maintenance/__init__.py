"""Maintenance policies and their costs. Start with `policy.py`, which they all share."""
