"""The code points of ITU-T H.273, by which PNG, HEIC and AVIF name primaries and curves."""

BT709, UNSPECIFIED, BT2020, DISPLAY_P3 = 1, 2, 9, 12
PRIMARIES = {
    BT709: (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    5: (0.3127, 0.329, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),  # PAL
    6: (0.3127, 0.329, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # NTSC
    BT2020: (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # P3 for cinemas
    DISPLAY_P3: (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
}
"""CIE x and y of white, red, green and blue. sRGB has those of BT.709."""

LINEAR, SRGB, PQ, HLG = 8, 13, 16, 18
SPACES = {LINEAR: "linear", SRGB: "srgb"}
"""The curves that `Tags.space` has a name for."""
