"""The server: who may ask it, what they may ask, and how it starts and stops."""
