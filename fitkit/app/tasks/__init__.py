"""What the worker processes do. Their working folder is that of the files that were dropped."""
