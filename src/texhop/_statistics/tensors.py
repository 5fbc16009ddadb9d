"""What the PyTorch code shares: devices, one thread an operation, padding and halving."""

import contextlib
from collections.abc import Iterator

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._base.errors import InputError


@contextlib.contextmanager
def torch_on(name: str) -> Iterator[torch.device]:
    """Check a device. Inside, operations use one thread each, so sums keep their order."""
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"device is {name!r}, which PyTorch cannot use here; try cpu") from error
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield device
    finally:
        torch.set_num_threads(threads)


def planes(image: np.ndarray, device: torch.device) -> Tensor:
    """From (..., height, width, channels) to float32 (..., channels, height, width)."""
    return torch.tensor(image, dtype=torch.float32, device=device).movedim(-1, -3).contiguous()


def padded(image: Tensor, reach: int, wraps: tuple[bool, bool], border: str = "reflect") -> Tensor:
    """Continue the last two axes: in a circle where they wrap, else by `border`."""
    for axis, wrap in zip((-2, -1), wraps, strict=True):
        if wrap or border == "reflect":
            index = np.pad(np.arange(image.shape[axis]), reach, "wrap" if wrap else "reflect")
            image = image.index_select(axis, torch.tensor(index, device=image.device))
        else:
            image = F.pad(image, (reach, reach) if axis == -1 else (0, 0, reach, reach))
    return image


def halved(image: Tensor, wraps: tuple[bool, bool]) -> Tensor:
    """Blur by 1-3-3-1 and keep every other pixel. A plain mean would imprint its 2 px grid."""
    image = padded(image, 2, wraps)
    for _ in range(2):
        image = image[..., 1:].unfold(-1, 4, 2)
        image = ((image[..., 0] + image[..., 3] + 3 * (image[..., 1] + image[..., 2])) / 8).mT
    return image
