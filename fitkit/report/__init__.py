"""Figures, tables and documents, made from a `Result` alone."""
