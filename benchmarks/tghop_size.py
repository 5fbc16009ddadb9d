"""TGHop's stored size against its quality, as a table and as docs/tghop-size.svg."""

import math

from common import DATA, OUT, ROOT, head, judge, row

import texhop

EXEMPLARS = ("brick_wall", "lace", "pebbles", "rust")
SIDE = 320
SWEEP = {
    "100 crops": 100,
    "300 crops": 300,
    "default": None,
    "3,000 crops": 3000,
    "13,000 crops": 13000,
}
PAPER_MILLIONS = 2.4

LEFT, RIGHT, TOP, BOTTOM = 56, 540, 16, 236
MILLIONS, LOSSES = (0.2, 50), (0.04, 0.5)
"""The ends of the two axes, which are logarithmic."""


def measured(name: str, **options: object) -> tuple[float, float]:
    """The mean stored numbers in millions, and the judge's vgg."""
    folder, numbers = OUT / "tghop-size" / name, 0
    for exemplar in EXEMPLARS:
        model = texhop.fit(DATA / f"textures/{exemplar}.png", method="tghop", **options)
        model.write(folder / f"{exemplar}.png", size=SIDE)
        numbers += model.info()["stored_numbers"]
    millions, scores = numbers / len(EXEMPLARS) / 1e6, judge(DATA / "textures", folder)
    row(name, millions, scores["vgg"], scores["copied"], scores["sharp"])
    return millions, scores["vgg"]


def x_of(millions: float) -> int:
    return round(
        LEFT + (RIGHT - LEFT) * math.log(millions / MILLIONS[0], MILLIONS[1] / MILLIONS[0])
    )


def y_of(loss: float) -> int:
    return round(BOTTOM - (BOTTOM - TOP) * math.log(loss / LOSSES[0], LOSSES[1] / LOSSES[0]))


def text(x: float, y: float, words: object, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>'


def chart(sweep: dict[str, tuple[float, float]], others: dict[str, tuple[float, float]]) -> str:
    shapes = ['<rect width="560" height="280" fill="white"/>']
    for loss in (0.05, 0.1, 0.2, 0.4):
        shapes.append(f'<path d="M{LEFT} {y_of(loss)}H{RIGHT}" stroke="#ddd"/>')
        shapes.append(text(LEFT - 6, y_of(loss) + 4, loss, "end"))
    shapes += [text(x_of(millions), BOTTOM + 16, millions) for millions in (0.3, 1, 3, 10, 30)]
    shapes.append(text((LEFT + RIGHT) / 2, BOTTOM + 36, "Stored numbers, in millions"))
    shapes.append(f'<g transform="rotate(-90)">{text(-126, 14, "VGG loss (lower is closer)")}</g>')
    paper = x_of(PAPER_MILLIONS)
    shapes.append(f'<path d="M{paper} {TOP}V{BOTTOM}" stroke="#999" stroke-dasharray="4"/>')
    shapes.append(text(paper + 6, TOP + 10, "The paper's size", "start"))
    points = " ".join(f"{x_of(millions)},{y_of(loss)}" for millions, loss in sweep.values())
    shapes.append(f'<polyline points="{points}" fill="none" stroke="#38708f" stroke-width="2"/>')
    for colour, group in (("#38708f", sweep), ("#b8501c", others)):
        for name, (millions, loss) in group.items():
            x, y = x_of(millions), y_of(loss)
            shapes.append(f'<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>')
            shapes.append(text(x - 4, y + 18, name, "end" if paper - 40 < x < paper else "middle"))
    frame = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 560 280" width="560"'
    style = 'font-family="sans-serif" font-size="12" fill="#333"'
    return "\n".join([f"<svg {frame} {style}>", *shapes, "</svg>\n"])


head("Setting", "Millions stored", "vgg", "copied", "sharp")
sweep = {name: measured(name, crops=crops) for name, crops in SWEEP.items()}
others = {"compact": measured("compact", preset="compact")}
(ROOT / "docs/tghop-size.svg").write_text(chart(sweep, others))
