"""The steps of a `Preparation` that each command offers. Importing this loads no NumPy."""

_PHOTO_STEPS = ("photo", "corners", "straighten", "clean", "save_prepared")

TILE_STEPS = ("crop", "avoid", "flatten", "maps", *_PHOTO_STEPS)
FILL_STEPS = ("avoid", "maps")
BATCH_STEPS = ("photo", "corners", "straighten", "clean", "flatten", "scale", "flip", "rotate")
EXPLAIN_STEPS = ("crop", "avoid", "flatten", "scale", "maps", *_PHOTO_STEPS)
