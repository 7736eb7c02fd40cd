"""What one cell or one heading says: a number, a date, a unit, or a word of the vocabulary."""
