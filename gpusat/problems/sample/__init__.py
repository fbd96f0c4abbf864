"""`sample`: the sources of models, and the schedule that chooses among them."""
