"""What gpusat writes and reads back: the rule for outputs, and versioned JSON."""
