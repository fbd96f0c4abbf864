"""`gpusat selftest`."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.errors import DeviceError, GpusatError


def configure(parser: flags.Parser) -> None:
    parser.add_argument("--device", default="all", help="the devices to check (default: all)")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api import selftest
    from gpusat.backends.cpu.device import Cpu
    from gpusat.cli.hardware import open_hardware

    devices, faults = open_hardware(arguments.device, 1)
    gpus = [device for device in devices if device.name != "cpu"]
    console, failed = arguments.console, {}
    for fault in faults:
        if arguments.json:
            facts = {"check": "set-up", "device": "cuda", "passed": False}
            console.json(facts, digests=[fault], golden=None)
        else:
            console.write(f"FAILED {'cuda':<7} set-up: {fault}")
    for check in selftest.CHECKS:
        options = "".join(f", {name} {value}" for name, value in check.options.items())
        name, program = (
            f"{check.algorithm} on {check.formula}{options}",
            selftest.program_for(check),
        )
        for device in (Cpu(1), *gpus):
            try:
                found = sorted(set(selftest.digests(program, device)))
            except DeviceError as error:
                found = [str(error)]
            passed = found == [check.golden]
            if not passed:
                failed[device.name] = True
            if arguments.json:
                facts = {"check": name, "device": device.name, "passed": passed}
                console.json(facts, digests=found, golden=check.golden)
            elif not passed:
                console.write(
                    f"FAILED {device.name:<7} {name}: {', '.join(found)}, not {check.golden}"
                )
            elif not arguments.quiet:
                console.write(f"ok     {device.name:<7} {name}")
    if failed:
        raise GpusatError(
            f"the self-test failed on {', '.join(failed)}; do not trust results from it"
        )
    if faults:
        raise GpusatError(
            f"a GPU could not be checked: {faults[0]}; or name the devices, as in --device cpu"
        )
    if not arguments.json:
        names = ", ".join(["cpu", *(device.name for device in gpus)])
        console.write(f"all {len(selftest.CHECKS)} checks passed on {names}")
    return 0
