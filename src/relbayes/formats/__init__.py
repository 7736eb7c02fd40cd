"""Files that describe a model."""
