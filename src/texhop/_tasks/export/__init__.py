"""`texhop export`: a material as an engine, a renderer or a 3D viewer wants it."""
