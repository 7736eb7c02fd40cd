"""Items, the logic that joins them, and the metrics of the result."""
