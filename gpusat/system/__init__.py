"""The process and its machine: limits, signals, helper processes, and a run's clock."""
