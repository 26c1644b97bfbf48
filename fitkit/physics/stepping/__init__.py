"""The compiled solver for sites that fill up."""
