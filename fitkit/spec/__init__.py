"""The options of an analysis. Each is declared once and checked once."""
