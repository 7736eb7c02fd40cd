"""Quantities, parameters, distributions and evidence: a model's description."""
