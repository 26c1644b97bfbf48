"""What an analysis found and how, as plain data, and its file."""
