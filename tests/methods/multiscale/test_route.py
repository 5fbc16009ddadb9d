"""Which route each kind of source and job takes."""

import numpy as np
import pytest
from patterns import ashlar, bond, diamonds, dressed, flagstones, ribs, uneven
from textures import SHARED, blobs, needs_shared

import texhop
from texhop._methods.multiscale.route import SynthesisJob, plan
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.structure import find_structure
from texhop._methods.protocol import Request
from texhop._pipeline.sources import read_source

TOPICS = "pattern", "placement", "start", "renderer"
DRAWN = {
    "bond": (lambda: dressed(bond()), "lattice locked patches lattice"),
    "diamonds": (lambda: dressed(diamonds()), "lattice locked patches lattice"),
    "ashlar": (lambda: dressed(ashlar()), "courses locked patches courses"),
    "uneven": (lambda: dressed(uneven()), "none free sketch courses"),
    "flagstones": (lambda: dressed(flagstones()), "none free sketch paving"),
    "ribs": (ribs, "ribs locked patches patches"),
    "blobs": (lambda: blobs(200), "none free sketch patches"),
}
REAL = {
    "real/built/grey_bricks.jpg": "lattice locked patches lattice",
    "real/built/hexagons.jpg": "lattice locked patches lattice",
    "real/built/corrugated.jpg": "ribs locked patches patches",
    "real/built/gingham.jpg": "lattice locked patches patches",
    "real/natural/leaves.jpg": "none free sketch patches",
    "real/natural/marble.jpg": "none free sketch patches",
    "real/built/bricks.jpg": "lattice locked patches lattice",
    "library/Bricks025": "courses locked patches courses",
    "library/Bricks038": "courses locked patches courses",
    "library/Stone_Wall_012": "none free sketch paving",
    "library/Fabric051": "lattice locked patches patches",
    "library/Tiles131": "lattice locked patches patches",
    "library/denim_fabric": "ribs locked patches patches",
    "library/Lava004": "none free sketch patches",
    "materials/rust": "none free sketch patches",
    "materials/bark": "none free sketch patches",
}


def route_of(source, **options):
    choices = {row["topic"]: row["choice"] for row in texhop.fit(source, **options).info()["route"]}
    return " ".join(choices[topic] for topic in TOPICS)


@pytest.mark.parametrize("name", DRAWN)
def test_drawn_sources(name):
    draw, route = DRAWN[name]
    assert route_of(draw()) == route


@needs_shared
@pytest.mark.parametrize("path", REAL)
def test_real_sources(path):
    assert route_of(SHARED / path) == REAL[path]


def test_pattern_off_frees_everything():
    assert route_of(dressed(bond()), pattern="off") == "none free sketch patches"


@pytest.fixture(scope="module")
def wall():
    return find_structure(read_source(dressed(bond()), None), stays_in_place=True)


def decided(structure, request, job):
    return {each.topic: each for each in plan(structure, request, job).reasons}


@pytest.mark.parametrize(("side", "renderer"), [(20, "patches"), (140, "lattice")])
def test_a_hole_gets_new_units_only_if_one_fits_in_it(wall, side, renderer):
    hole = np.zeros((420, 420), bool)
    hole[100 : 100 + side, 100 : 100 + side] = True
    job = SynthesisJob("fill", known=Known(wall.atlas, hole, (0, 0)))
    assert decided(wall, Request(hole.shape, 0, (False, False)), job)["renderer"].choice == renderer


def test_a_tiny_output_starts_lower_and_gives_up_the_pattern(wall):
    route = decided(wall, Request((24, 24), 0, (True, True)), SynthesisJob("make"))
    assert route["top level"].choice != f"1/{2 ** (len(wall.atlas.levels) - 1)} size"
    assert (route["placement"].choice, route["renderer"].choice) == ("free", "patches")
    assert "too small" in route["placement"].reason


def test_following_a_picture_ignores_the_pattern_and_the_units(wall):
    route = decided(wall, Request((600, 600), 0, (False, False)), SynthesisJob("follow"))
    assert (route["placement"].choice, route["renderer"].choice) == ("free", "patches")


def test_info_prints_each_decision_with_its_reason(cli, photo):
    lines = cli("info", photo).out.partition("Route of texhop make")[2].splitlines()
    assert lines[1].split()[:3] == ["pattern", "none,", "because"]
    assert any(line.startswith("  renderer") and ", because " in line for line in lines)
