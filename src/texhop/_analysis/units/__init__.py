"""Bricks, planks, slabs and stones: the units that a source is built of."""
