"""Finding a material's maps in a folder or a zip, and the role of each."""
