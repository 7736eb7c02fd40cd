"""What a report is made of: its subjects, and tables, pictures and words about them."""
