"""Numbers that describe a texture: Gram matrices, co-occurrence, periods, quality."""
