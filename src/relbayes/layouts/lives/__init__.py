"""Records of lives: as ages, intervals, counts or dates."""
