"""Finding and removing uneven light."""
