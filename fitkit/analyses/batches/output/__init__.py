"""A batch's folder, tables, overview page and screen."""
