"""`texhop pbr`: a whole material from one picture, at the picture's own size."""

from dataclasses import replace

from texhop._analysis.wrapping import seamless_axes
from texhop._pipeline.jobs import Job
from texhop._pipeline.outputs import Outputs
from texhop._pipeline.plan import only_source
from texhop._pipeline.preparation import Preparation, evened
from texhop._pipeline.sources import Source, read_source


def completing(source: Source, how: Preparation) -> Job:
    exemplar = read_source(only_source(source, "pbr"), how.maps)
    (sheet,) = exemplar.sheets
    # A picture that tiles has no falloff of light to take out, and would get a seam.
    if how.flatten and not any(seamless_axes(sheet.maps)):
        exemplar = replace(exemplar, sheets=(evened(sheet, exemplar.infos, how)[0],))
    exemplar = how.completed(exemplar)
    maps = exemplar.sheets[0].maps
    return Job(Outputs(exemplar.infos, is_material=True), sheet.shape, lambda: [maps])
