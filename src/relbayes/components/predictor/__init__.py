"""The linear predictor that every regression shares: from a formula and records to a quantity."""
