"""Interprets the first thread of a program's kernels, and records what it executes."""

from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from bench.gpu_model import sass, semantics
from bench.gpu_model.gpus import WARP
from gpusat.backends.cuda import source
from gpusat.backends.tally import totals_size
from gpusat.program.layout import PACK
from gpusat.program.stages import LAUNCH_FIELDS, Program, Stage, launch_values

LINE = 128  # bytes of a cache line, and of a row
GLOBAL_BASE = 0x7F << 32  # high enough that an address cut to 32 bits faults
# Where the parameters begin in the constant bank, and the dynamic array in shared memory.
BASES = {"sm_80": (0x160, 0), "sm_89": (0x160, 0), "sm_90": (0x210, 1024)}
GARBAGE = b"\xa5"


class Step(NamedTuple):
    index_in_code: int
    address: int | None  # of the memory that it accessed, if any


class Memory:
    def __init__(self, base: int, data: bytes = b"", address_bits: int = 64) -> None:
        self.base, self.data = base, bytearray(data)
        self._mask = (1 << address_bits) - 1

    def append(self, data: bytes) -> int:
        address = self.base + len(self.data)
        self.data += data + GARBAGE * (-len(data) % LINE)
        return address

    def _span(self, address: int, size: int) -> slice:
        offset = (address & self._mask) - self.base
        if offset % size or not 0 <= offset <= len(self.data) - size:
            raise IndexError(f"a bad access of {size} bytes at {address:#x}")
        return slice(offset, offset + size)

    def load(self, address: int, size: int) -> int:
        return int.from_bytes(self.data[self._span(address, size)], "little")

    def store(self, address: int, size: int, value: int) -> None:
        self.data[self._span(address, size)] = (value % 256**size).to_bytes(size, "little")


class Thread:
    """Runs the first pack of trials. Its memory outlasts a launch."""

    def __init__(self, program: Program, seed: int, architecture: str) -> None:
        self.program, self.architecture = program, architecture
        self._launch = dict(zip(LAUNCH_FIELDS, launch_values(program, seed).tolist(), strict=True))
        self._launch |= {"end": PACK, "budget": program.budget}
        self.memory = Memory(GLOBAL_BASE)
        arguments = [argument for stage in program.stages for argument in stage.arguments]
        arrays = {id(a): a for a in arguments if isinstance(a, np.ndarray)}
        self._tables = {key: self.memory.append(array.tobytes()) for key, array in arrays.items()}
        # Everything below the totals is a table.
        self.totals = self.memory.append(bytes(8 * totals_size(program)))
        self._state = self.memory.append(GARBAGE * program.rows * LINE)

    def code(self, stage: Stage, shared: bool) -> sass.MachineCode:
        return sass.compiled(source.text(source.Variant.of(stage, shared)), self.architecture)

    def total(self, index: int) -> int:
        return self.memory.load(self.totals + 8 * index, 8)

    def _constant_bank(self, stage: Stage, fields: dict[str, int]) -> bytes:
        launch = (self._launch | fields).values()
        values = [(value, 8 if i < 6 else 4) for i, value in enumerate(launch)]
        values += [(self._state, 8), (self.totals, 8)]
        for argument in stage.arguments:
            is_table = isinstance(argument, np.ndarray)
            values.append((self._tables[id(argument)], 8) if is_table else (int(argument), 4))
        bank = WARP.to_bytes(BASES[self.architecture][0], "little")  # it begins with blockDim.x
        for value, size in values:
            bank += bytes(-len(bank) % size) + value.to_bytes(size, "little")
        return bank

    def launch(self, stage: Stage, shared: bool, **fields: int) -> list[Step]:
        """Run one kernel. `fields` replace those of its `Launch`."""
        code = self.code(stage, shared)
        banks = code.banks | {0: self._constant_bank(stage, fields)}
        names: dict[str, Any] = {
            f"{kind}{number}": 0 for kind in ("R", "UR", "P", "UP") for number in range(256)
        }
        shared_bytes = shared * stage.hot_rows * LINE
        names |= {
            "memory": self.memory,
            "shared": Memory(BASES[self.architecture][1], GARBAGE * shared_bytes, 32),
            "banks": {number: Memory(0, data) for number, data in banks.items()},
            "signed": semantics.signed,
            "float_bits": semantics.float_bits,
            "as_float": semantics.as_float,
            "permute": semantics.permute,
        }
        statements: dict[int, CodeType] = {}
        steps, index = [], 0
        while index >= 0:
            if index not in statements:
                instruction = code.instructions[index]
                text = semantics.statement(instruction, code.labels)
                statements[index] = compile(text, instruction.text, "exec")
            exec(statements[index], names)
            steps.append(Step(index, names.pop("address", None)))
            index = names.pop("jump", index + 1)
        return steps
