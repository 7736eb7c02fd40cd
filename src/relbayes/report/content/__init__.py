"""The parts of a report: its subjects, and the tables, pictures and words about them."""
