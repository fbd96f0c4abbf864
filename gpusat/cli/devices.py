"""`gpusat devices`."""

import argparse

from gpusat.cli import arguments as flags


def configure(parser: flags.Parser) -> None:
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.backends.cpu.device import Cpu
    from gpusat.engine.gpus import working_gpus
    from gpusat.inputs.options import threads_or_cores

    gpus, faults = working_gpus()
    for device in (Cpu(threads_or_cores(None)), *gpus):
        facts = device.describe()
        if arguments.json:
            arguments.console.json(facts)
        else:
            name, model = facts.pop("device"), facts.pop("model")
            rest = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in facts.items())
            arguments.console.write(f"{name:<8}{model} ({rest})")
    for fault in faults:
        arguments.console.comment(f"{'one GPU' if gpus else 'CUDA'} cannot be used: {fault}")
    return 0
