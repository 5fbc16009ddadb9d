"""`texhop pbr`: a whole material from one picture, at the picture's own size."""

from dataclasses import replace

from texhop._analysis.wrapping import seamless_axes
from texhop._base.errors import InputError
from texhop._pipeline.jobs import Job
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.outputs import Outputs
from texhop._pipeline.preparation import Preparation, evened
from texhop._pipeline.sources import Source, each_source, read_source


def completing(source: Source, how: Preparation) -> Job:
    sources = each_source(source)
    if len(sources) != 1 or is_model_file(sources[0]):
        raise InputError("pbr works on one image or material, not on a model or a list")
    exemplar = read_source(sources[0], how.maps)
    (sheet,) = exemplar.sheets
    # A picture that tiles has no falloff of light to take out, and would get a seam.
    if how.flatten and not any(seamless_axes(sheet.maps)):
        exemplar = replace(exemplar, sheets=(evened(sheet, exemplar.infos, how)[0],))
    exemplar = how.completed(exemplar)
    maps = exemplar.sheets[0].maps
    return Job(Outputs(exemplar.infos, is_material=True), sheet.shape, lambda: [maps])
