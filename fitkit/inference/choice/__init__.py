"""The ranking of models, and the search that `auto` makes among them."""
