"""Images in memory, and reading and writing them."""
