"""Williams's memoized self-reduction, as his paper gives it and as a SAT solver."""
