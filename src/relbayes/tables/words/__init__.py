"""Parsing of one cell or one heading: a number, a date, a unit, or a word of the vocabulary."""
