"""The sizes that the kernels are built for. Each fills whole vector registers."""

PATCH_SIDE = 8
"""Pixels along a matched patch, on every level."""
GUIDE_CHANNELS = 4
"""With uint8 pixels, a patch's row is then one 256-bit vector."""
FEATURE_COUNT = 32
"""Saab coefficients that describe a patch. More tell finer patches apart, and search slower."""
GUIDANCE_COUNT = 16
"""Numbers in a position's source guidance, and in a cell's target guidance."""
KERNEL_BITS = 13
"""Binary places of a Saab kernel's weights. More could overflow 16 bits."""
