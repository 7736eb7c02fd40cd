"""Reading a file into rows of cells. Start with `grids.py`."""
