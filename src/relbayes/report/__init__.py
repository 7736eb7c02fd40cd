"""Plots, the HTML report, and exported tables."""
