"""What an export may be asked for. Importing this loads no NumPy, so help can list it."""

from typing import Final, Literal

EngineName = Literal["godot", "unity", "unreal", "blender"]
FormatName = Literal["png", "jpg", "tga", "tif", "exr", "webp"]
Depth = Literal[8, 16, 32]
ShapeName = Literal["plane", "sphere", "cylinder"]

DEFAULT_SHAPE: Final = "sphere"
