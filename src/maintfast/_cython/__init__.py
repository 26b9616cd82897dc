"""The Cython kernels behind `maintfast.copulas` and `maintfast.replacement`."""
