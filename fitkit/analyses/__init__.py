"""The public verbs, and the objects that users hold."""
