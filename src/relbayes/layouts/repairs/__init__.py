"""Records of repairs: as ages, gaps, counts by period or a log with dates."""
