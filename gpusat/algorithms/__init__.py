"""The randomized algorithms. Each turns a formula into a `Plan`: kernel stages and a proved bound.

Nothing here knows a device. "Thesis", and the numbers of lemmas and theorems, refer to Tamaki's
thesis (2006). As there, y is the random start and z the assignment that Modify makes of it.
"""
