"""The words that vendors, painting programs and engines put in the names of maps."""

_WORDS = {
    "color": "color colour col clr basecolor basecolour albedo alb diffuse diff dif "
    "basemap maintex basetexture",
    "height": "height displacement displace displ disp bump depth parallax hgt ht",
    "normal": "normal normals nor norm nrm nrml nml nmap ddn nohq normalbump",
    "normal-gl": "normalgl normalopengl normalogl norgl nrmgl normalsgl normalmapgl",
    "normal-dx": "normaldx normaldirectx nordx nrmdx normalsdx normalmapdx",
    "roughness": "roughness rough rgh",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal metalic",
    "specular": "specular spec specularcolor specularlevel refl reflection",
    "occlusion": "ao ambientocclusion occlusion occ mixedao",
    "opacity": "opacity alpha mask msk transparency cutout",
    "emission": "emission emissive emissivecolor emissioncolor",
    "translucency": "translucent translucency subsurface subsurfacecolor scattering sss "
    "scatteringcolor sheencolor transmission",
    "cavity": "cavity",
    "curvature": "curvature",
    "id": "id matid materialid colorid colourid idcolor idmask objectid",
    "orm": "arm orm aorm occlusionroughnessmetallic",
    "rma": "rma rmao",
    "mra": "mra mrao",
    "maskmap": "maskmap",
    "occlusion+roughness+height": "ord ordp",
    "occlusion+roughness+metallic+height": "ormh",
    "color+opacity": "alphamasked",
    "normal+gloss": "ddna",
    "skip": "preview previews thumb thumbs thumbnail thumbnails sphere cube render "
    "flat cylinder ball",
}
KIND_OF_WORD = {word: kind for kind, words in _WORDS.items() for word in words.split()}
"""A map that packs several kinds has them joined by "+", or has the name of its packing."""

ALSO_THINGS = frozenset(
    "rough metal gloss bump mask alpha arm id ord cutout reflection transmission "  # noqa: SIM905
    "sphere cube render flat cylinder ball".split()
)
"""Words that a material itself may be called."""

KIND_OF_ENDING = {
    **dict.fromkeys(("d", "bc", "b"), "color"),
    "h": "height",
    "n": "normal",
    "r": "roughness",
    "m": "metallic",
    "e": "emission",
    "o": "opacity",
    "s": "specular",
    "bch": "color+height",
    "bcr": "color+roughness",
    "nr": "normal+roughness",
    "mr": "metallic+roughness",
}
"""Unreal's letters, which count only at the end of a name."""

FILLERS = ("map", "texture", "tex")
"""What engines add to a slot's name, as in _OcclusionMap and normalTexture."""

WORKFLOWS = ("metalness", "specular", "metallic")
"""Poliigon ends the name of every map in one of these."""

COLOUR_SPACES = r"(?:non[-_ ]?colou?r(?:[-_ ]?data)?|srgb|linear|raw|acescg|utility|aces)"
"""A pattern for what painting programs put after a map's kind."""
