"""Quilting, matching and voting: the compiled kernels."""
