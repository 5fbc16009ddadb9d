"""Matching each cell of the output to a patch of the source, from coarse to fine."""
