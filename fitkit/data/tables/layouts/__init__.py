"""From rows of cells, in any layout, to a table with named columns."""
