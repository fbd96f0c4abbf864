"""The suite behind `gpusat bench`, its report format, and the comparison of reports."""
