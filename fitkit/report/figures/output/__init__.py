"""Drawing a chart, and turning it into SVG, PDF and PNG."""
