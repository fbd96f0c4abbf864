"""A program's read-only tables on one GPU, shared by its sessions."""

import threading
from typing import Any

import numpy as np

from gpusat.backends.cuda import levels
from gpusat.backends.cuda.context import CudaContext
from gpusat.backends.cuda.shapes import WARP, Shape, class_parallelism, main_stage
from gpusat.program.parameters import Couplings
from gpusat.program.stages import Program


class Tables:
    """The tables, each uploaded when a launch first needs it. The GPU must be current."""

    def __init__(self, context: CudaContext, program: Program, previous: "Tables | None") -> None:
        self._context, self.program = context, program
        self._lock = threading.Lock()
        self._uploaded: dict[int, Any] = {}  # by the identity of the host's array
        self.sweep: levels.Sweep | None = None  # of the main stage, if warps can share it
        self.parallelism = 0.0  # the warps that its sweep can keep busy; 0 if they cannot share it
        stage = main_stage(program)
        if isinstance(own := stage.arguments, Couplings):
            self.parallelism = class_parallelism(own)
        elif levels.can_share(program, stage):
            # Anneals of different lengths come as programs with the same circuits.
            known = previous.sweep if previous else None
            self.sweep = known if known and known.is_of(stage) else levels.Sweep(stage, program.n)
            self.parallelism = self.sweep.parallelism

    def arguments(self, index: int, shape: Shape) -> tuple[Any, ...]:
        """A stage's own arguments, as its kernel takes them in this shape."""
        stage = self.program.stages[index]
        arguments = stage.arguments
        with self._lock:
            if shape.cooperative and self.sweep:
                arguments = levels.arguments(stage, self.sweep.table(shape.block // WARP))
            return tuple(map(self._on_device, arguments))

    def _on_device(self, argument: Any) -> Any:
        if not isinstance(argument, np.ndarray):
            return np.uint32(argument)  # CuPy would pass a Python int as 64 bits
        if id(argument) not in self._uploaded:
            self._uploaded[id(argument)] = self._context.upload(argument)
        return self._uploaded[id(argument)]
