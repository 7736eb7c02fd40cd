"""Models that learn from data."""
