"""What was asked: the options, declared once and checked once."""
