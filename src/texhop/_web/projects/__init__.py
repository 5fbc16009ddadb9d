"""Project files: an artist's sources, settings, strokes and results, in one zip."""
