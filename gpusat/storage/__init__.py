"""Files that gpusat writes and reads back: atomic writes, locks and versioned JSON."""
