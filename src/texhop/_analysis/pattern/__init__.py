"""Finding the steps by which a source repeats, and how far it strays from them."""
