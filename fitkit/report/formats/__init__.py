"""The content as HTML, PDF, LaTeX, Markdown and spreadsheets."""
