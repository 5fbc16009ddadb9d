"""What particular file formats need, beyond what OpenImageIO does for all of them."""
