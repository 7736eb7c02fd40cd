"""Bayesian networks whose tables are uncertain."""
