"""Finding what is not the texture."""
