"""`solve`: the reproducible schedule of `auto`, and the race."""
