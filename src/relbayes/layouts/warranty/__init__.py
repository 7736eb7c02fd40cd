"""Shipments and returns: as a chart, or as lists."""
