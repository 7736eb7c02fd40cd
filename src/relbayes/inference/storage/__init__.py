"""Saved fits, and their verification against a model.

Start with `files.py`, which writes and reads the netCDF file. `datatree` lays out the draws as ArviZ does,
and `closed_forms` stores exact posteriors. A file holds no model, so `loaded` checks each quantity that is
looked up against the saved `fingerprints` of priors and data. `arviz_groups` adds the prior and predictive
draws for `to_arviz`.
"""
