"""The headings of the tables that describe a model."""
