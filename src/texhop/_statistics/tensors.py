"""Images as PyTorch tensors: converting, padding and halving them."""

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

_CLEAR_SHARE = 0.9
"""Of a filter's window. Higher keeps further from what is avoided, and leaves less to measure."""


def planes(image: np.ndarray, device: torch.device) -> Tensor:
    """From (..., height, width, channels) to float32 (..., channels, height, width)."""
    return torch.tensor(image, dtype=torch.float32, device=device).movedim(-1, -3).contiguous()


def product(left: Tensor, right: Tensor, out: Tensor | None = None) -> Tensor:
    """Of two matrices.

    On a CPU, NumPy's BLAS does it: that is nearly twice as fast as PyTorch's on AMD processors,
    and it halves the work of a matrix times its own transpose.
    """
    if left.device.type != "cpu" or left.requires_grad or right.requires_grad:
        return torch.mm(left, right, out=out)
    into = None if out is None else out.numpy()
    return torch.from_numpy(np.matmul(left.numpy(), right.numpy(), out=into))


def padded(image: Tensor, reach: int, wraps: tuple[bool, bool], border: str = "reflect") -> Tensor:
    """Continue the last two axes: in a circle where they wrap, else by `border`."""
    for axis, wrap in zip((-2, -1), wraps, strict=True):
        if wrap or border == "reflect":
            index = np.pad(np.arange(image.shape[axis]), reach, "wrap" if wrap else "reflect")
            image = image.index_select(axis, torch.tensor(index, device=image.device))
        else:
            image = F.pad(image, (reach, reach) if axis == -1 else (0, 0, reach, reach))
    return image


def binomial_filters(image: Tensor) -> Tensor:
    """A 1-3-3-1 blur for each channel of (..., channels, height, width), as (channels, 1, 4, 4)."""
    taps = image.new_tensor([1, 3, 3, 1]) / 8
    return torch.outer(taps, taps).repeat(image.shape[-3], 1, 1, 1)


def halved_inside(image: Tensor) -> Tensor:
    """Blur and keep every other pixel, with no padding. A plain mean would imprint its grid."""
    return F.conv2d(image, binomial_filters(image), stride=2, groups=image.shape[-3])


def halve(image: Tensor, wraps: tuple[bool, bool]) -> Tensor:
    """(channels, height, width) at half the size, rounded up."""
    return halved_inside(padded(image, 2, wraps)[..., 1:, 1:])


def clear_positions(usable: Tensor, reach: int) -> Tensor:
    """The (height, width) places where a filter of `reach` sees next to nothing that is avoided.

    `usable` is (1, height, width), in 0..1. If no place is that clear, the clearest are given.
    """
    side = 2 * reach + 1
    shares = padded(usable, reach, (False, False))
    shares = F.avg_pool2d(F.avg_pool2d(shares, (side, 1), 1), (1, side), 1)[0]
    return shares >= _CLEAR_SHARE * shares.max()
