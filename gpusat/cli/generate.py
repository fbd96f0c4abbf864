"""`gpusat generate`: DIMACS on standard output."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.formula.generators.families import FAMILIES
from gpusat.inputs import options

_PARAMETERS = {o.name: o for family in FAMILIES.values() for o in family.required + family.optional}


def configure(parser: flags.Parser) -> None:
    parser.add_argument("family", choices=FAMILIES, metavar="FAMILY", help="one of those below")
    for option in (*_PARAMETERS.values(), options.SEED):
        flags.add_option(parser, option)
    lines = ["families:"]
    for name, family in FAMILIES.items():
        usage = [o.flag for o in family.required] + [f"[{o.flag}]" for o in family.optional]
        lines += [f"  {name:<11}{family.summary}", f"{'':<15}{' '.join(usage)}"]
    parser.epilog = "\n".join([*lines, "", "CNFgen (pip install cnfgen) has many more families."])


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.generate import generate
    from gpusat.formula.writer import cnf_text

    keywords = flags.given(arguments, _PARAMETERS) | {"seed": options.seed_or_drawn(arguments.seed)}
    formula, write = generate(arguments.family, **keywords), arguments.console.write
    again = " ".join(f"--{name} {value}" for name, value in keywords.items())
    write(f"c gpusat generate {arguments.family} {again}")
    for piece in cnf_text(formula):
        write(piece.removesuffix("\n"))
    return 0
