"""`sample --race`: its members, what they share, and its search for every literal."""
