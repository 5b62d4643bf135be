"""Draws the figure that src/analysis describes, for `qdgd plot` and for the Python module."""
