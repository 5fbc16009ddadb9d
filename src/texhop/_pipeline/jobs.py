"""A picture that is planned and checked but not yet computed: what tasks give their callers."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.files import check_writable
from texhop._base.records import record
from texhop._base.running import notice
from texhop._images.gamut import for_display, has_own_space
from texhop._images.write import write_animation, write_bands
from texhop._methods.protocol import Interrupted, Request
from texhop._pipeline.outputs import Bands, Outputs, Result, bands_of, check_fits_memory, numbered
from texhop._pipeline.plan import Plan

_LARGEST_GIF = 4096


@record
class Job:
    outputs: Outputs
    shape: tuple[int, int]
    bands: Callable[[], Bands]
    """Does the work."""

    def result(self) -> Result:
        check_fits_memory(self.shape)
        try:
            return self.outputs.gathered(self.bands(), self.shape)
        except Interrupted as stop:
            notice("interrupted", "interrupted; returning the best image so far")
            return self.outputs.gathered(bands_of(stop.texture, self.shape), self.shape)

    def write(self, out: Path, inputs: Sequence[Path] = ()) -> list[Path]:
        return write_all([self], out, inputs)


def sampling(plan: Plan, request: Request) -> Job:
    return Job(plan.outputs, request.shape, lambda: bands_of(plan.sample(request), request.shape))


def write_all(jobs: Sequence[Job], out: Path, inputs: Sequence[Path], first: int = 0) -> list[Path]:
    """Check every output, then do the jobs in turn. Several get names numbered from `first`."""
    names = numbered(out, len(jobs), first, jobs[0].outputs.is_material)
    planned = [
        job.outputs.files(name, job.shape, inputs) for job, name in zip(jobs, names, strict=True)
    ]
    for job, name, files in zip(jobs, names, planned, strict=True):
        try:
            write_bands(files, job.bands())
        except Interrupted as stop:
            if name.exists():  # an unfinished picture does not replace a finished one
                name = name.with_stem(f"{name.stem}_interrupted")
            write_bands(
                job.outputs.files(name, job.shape, inputs), bands_of(stop.texture, job.shape)
            )
            notice("interrupted", f"the best image so far is in {name}")
            raise
    return [file.path for files in planned for file in files]


def write_gif(frames: Sequence[Job], out: Path, inputs: Sequence[Path]) -> None:
    if frames[0].outputs.is_material or max(frames[0].shape) > _LARGEST_GIF:
        raise InputError(f"{out} holds one map of up to {_LARGEST_GIF} px; write numbered frames")
    check_writable(out, inputs)
    info = frames[0].outputs.infos[0]
    if has_own_space(info) or (info.tags.space == "linear" and not info.is_data):
        notice(
            "colours-converted",
            f"{out} holds sRGB, so its colours were converted to that",
        )
    pictures = (np.vstack([for_display(band[0], info) for band in job.bands()]) for job in frames)
    write_animation(out, pictures, len(frames))
