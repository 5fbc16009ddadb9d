from dataclasses import dataclass

from texhop._base.options import Options, option


@dataclass(frozen=True)
class MultiscaleOptions(Options):
    novelty: float = option(0.0, "0 keeps large structure; 1 copies least.", 0, 1, sampling=True)
    colors: int = option(4, "Palette size k of the co-occurrence statistics.", 2, 8)
