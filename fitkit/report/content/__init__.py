"""What a report says, as marked-up text and tables."""
