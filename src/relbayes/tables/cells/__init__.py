"""From a file to rows of cells. Start with `grids.py`."""
