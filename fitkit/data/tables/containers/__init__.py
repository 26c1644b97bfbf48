"""Files that hold named arrays, and not rows of cells. Nothing in them is ever run."""
