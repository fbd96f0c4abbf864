"""The CUDA back end: the sources in kernels/, launched as CuPy raw kernels."""
