"""Which run would determine what a result leaves open."""
