"""Common-cause failures of like items.

Start with `group.py`. A `CommonCauseGroup` turns each item into an OR of its own failure and the failures
that it shares, so the analysis sees only independent events. `models.py` gives the rate or probability of
each such event, by the beta factor, alpha factors or another model. `events.py` reads records of
common-cause events, as evidence for the group or for its alpha factors.
"""
