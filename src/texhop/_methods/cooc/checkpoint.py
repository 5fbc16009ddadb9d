"""Saving a training run, so that it resumes after Ctrl-C or a kill."""

from collections.abc import Mapping
from pathlib import Path

import safetensors
import safetensors.torch
import torch
from torch import nn

from texhop._base.errors import InputError
from texhop._base.files import check_writable, write_bytes


class Checkpoint:
    def __init__(
        self,
        folder: Path,
        fingerprint: str,
        networks: Mapping[str, nn.Module],
        optimisers: Mapping[str, torch.optim.Optimizer],
    ) -> None:
        """`fingerprint` stands for the images and options, which a resumed run must share."""
        self.path = folder / "checkpoint.safetensors"
        self._fingerprint, self._networks, self._optimisers = fingerprint, networks, optimisers
        check_writable(self.path)

    def save(self, step: int) -> None:
        tensors = {
            f"{name}/{key}": value
            for name, network in self._networks.items()
            for key, value in network.state_dict().items()
        }
        for name, optimiser in self._optimisers.items():
            for index, state in optimiser.state_dict()["state"].items():
                tensors |= {f"{name}/{index}/{key}": value for key, value in state.items()}
        packed = {key: value.cpu().contiguous() for key, value in tensors.items()}
        metadata = {"fingerprint": self._fingerprint, "step": str(step)}
        write_bytes(self.path, safetensors.torch.save(packed, metadata))

    def restore(self) -> int:
        """Load the saved state, if there is one, and return the steps that it had done."""
        if not self.path.exists():
            return 0
        try:
            with safetensors.safe_open(self.path, "pt") as file:
                metadata, names = file.metadata() or {}, file.keys()
                tensors = {name: file.get_tensor(name) for name in names}
        except (safetensors.SafetensorError, OSError) as error:
            raise InputError(f"{self.path} is damaged; delete it to train afresh") from error
        if metadata.get("fingerprint") != self._fingerprint:
            raise InputError(
                f"{self.path} is from another image or other options; "
                "delete it, or name another folder with --checkpoint"
            )
        for name, network in self._networks.items():
            network.load_state_dict({key: tensors[f"{name}/{key}"] for key in network.state_dict()})
        for name, optimiser in self._optimisers.items():
            saved, weights = optimiser.state_dict(), optimiser.param_groups[0]["params"]
            for path, value in tensors.items():
                if path.startswith(f"{name}/"):
                    _, index, key = path.split("/")
                    if value.ndim:  # fused Adam assumes the memory layout of the weight
                        value = torch.empty_like(weights[int(index)]).copy_(value)
                    saved["state"].setdefault(int(index), {})[key] = value
            optimiser.load_state_dict(saved)
        return int(metadata["step"])
