"""CryptoMiniSat as a process: `python bench/cryptominisat.py FILE SEED`, through pycryptosat.

The file has a header, and then a clause or an `x` line on each line.
"""

import sys

from pycryptosat import Solver


def main() -> None:
    solver = Solver(threads=1, options={"seed": sys.argv[2]})
    with open(sys.argv[1], encoding="ascii") as file:
        variables = int(next(file).split()[2])
        for line in file:
            literals = list(map(int, line.lstrip("x").split()[:-1]))
            if line.startswith("x"):
                solver.add_xor_clause(
                    list(map(abs, literals)), sum(x < 0 for x in literals) % 2 == 0
                )
            else:
                solver.add_clause(literals)
    satisfiable, values = solver.solve()
    print("s SATISFIABLE" if satisfiable else "s UNSATISFIABLE")
    if satisfiable:
        true = {v for v, value in enumerate(values) if value}
        print("v", *(v if v in true else -v for v in range(1, variables + 1)), 0)


if __name__ == "__main__":
    main()
