"""Number formats, the fxpmath twin of each receiver, and the binding to the C kernels."""
