"""Guessing a surface's relief from its picture, and deriving one map of relief from another."""
