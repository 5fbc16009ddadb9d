"""Gram matching with random filters (Ustyuzhaninov, Brendel, Gatys and Bethge, 2016)."""
