"""What each channel of a map holds, for the maps that pack several things."""

from texhop._images.maps import MapInfo

_LAYOUTS = {
    "orm": ("occlusion", "roughness", "metallic", ""),
    "rma": ("roughness", "metallic", "occlusion", ""),
    "mra": ("metallic", "roughness", "occlusion", ""),
    "maskmap": ("metallic", "occlusion", "", "gloss"),  # Unity
    "metallic+gloss": ("metallic", "", "", "gloss"),  # Unity
    "specular+gloss": ("specular", "specular", "specular", "gloss"),  # Unity and glTF
    "metallic+roughness": ("", "roughness", "metallic", ""),  # glTF
}
_THREE_CHANNEL_KINDS = ("color", "normal", "emission", "translucency")


def is_packed(kind: str) -> bool:
    return "+" in kind or kind in _LAYOUTS


def layout(kind: str) -> tuple[str, ...]:
    """What a map of this kind holds in red, green, blue and alpha. Empty where it is not known."""
    if kind in _LAYOUTS:
        return _LAYOUTS[kind]
    parts = [part.partition("-")[0] for part in kind.split("+")]
    if len(parts) == 1:
        return (parts[0], parts[0], parts[0], "")
    if parts[0] in _THREE_CHANNEL_KINDS:
        return (parts[0], parts[0], parts[0], parts[-1])
    return (*parts, "", "")[:4]


def channel_kinds(info: MapInfo) -> tuple[str, ...]:
    """A word for each of a result's channels, such as "roughness". Empty where it is not known."""
    *colours, alpha = layout(info.kind or info.role.replace("other", ""))
    if info.role.startswith("normal") and (info.result_channels == 2 or "-a" in info.role):
        alpha = "normal"
    elif not alpha and colours[0] == "color" and info.tags.alpha != "data":
        alpha = "opacity"
    kinds = colours if info.result_channels > 2 else colours[:1]
    return (*kinds, alpha) if info.result_channels in (2, 4) else tuple(kinds)
