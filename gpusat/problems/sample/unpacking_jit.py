"""The loop of unpacking.py."""

from gpusat.native.jit import as_int64, at, inline, jit, wide
from gpusat.problems.sample.unpacking import Tables
from gpusat.program.arrays import U8


@inline
def eight_columns(t: Tables, row: U8, group: int) -> int:
    place = wide(t.places[group])
    bits = (wide(row[place >> 3]) | wide(row[(place >> 3) + 1]) << 8) >> (place & 7) & 255
    return t.fixed[group] | t.deposits[wide(t.masks[group]) << 8 | bits]


@jit
def unpack(t: Tables, rows: U8, count: int, size: int, models: U8, row: U8) -> int:
    """Fill `models` from the packed rows. `row` is scratch, with room to read past its end."""
    for number in range(count):
        for i in range(size):
            row[i] = rows[number * size + i]
        model = at(models, number * t.columns)
        for group in range(t.columns >> 3):
            as_int64(model)[group] = eight_columns(t, row, group)
        for column in range(t.columns & ~7, t.columns):
            model[column] = eight_columns(t, row, column >> 3) >> 8 * (column & 7)
        for variable in range(t.single_first, t.single_end):
            model[wide(t.kept[variable])] = row[variable >> 3] >> (variable & 7) & 1
    return 0
