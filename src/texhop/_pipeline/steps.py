"""The steps of a `Preparation` that each command offers. Importing this loads no NumPy."""

TILE_STEPS = ("crop", "flatten", "maps")
FILL_STEPS = ("avoid", "maps")
BATCH_STEPS = ("flatten", "scale", "flip", "rotate")
EXPLAIN_STEPS = ("crop", "avoid", "flatten", "scale", "maps")
