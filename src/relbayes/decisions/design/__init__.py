"""Judging a design before it has records: FMECA, lists of parts, and load against strength."""
