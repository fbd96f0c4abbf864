"""The memo's compiled half: build a key with `begin` and `include`, then `find` or `insert` it."""

from gpusat.exact.dpll import memo as k
from gpusat.exact.dpll.memo import Memo
from gpusat.native.jit import inline, jit, shift_right, wide, wrapping_mul

LOW = 0xFFFFFFFF
ODD = 0x2545F4914F6CDD1D  # the hash's multiplier


@inline
def begin(memo: Memo) -> None:
    for i in range(memo.registers[k.KEY_SIZE]):
        memo.bits[memo.touched[i]] = 0
    memo.registers[k.KEY_SIZE] = 0


@inline
def include(memo: Memo, bit: int, present: int) -> None:
    """Set a bit of the key if `present` is 1. There is no branch to mispredict."""
    word, size = memo.bits[bit >> 5], memo.registers[k.KEY_SIZE]
    memo.touched[size] = bit >> 5
    memo.registers[k.KEY_SIZE] = size + (present & (word == 0))
    memo.bits[bit >> 5] = word | present << (bit & 31)


@inline
def home_slot(memo: Memo, hashed: int) -> int:
    """Scale 31 bits of the hash to the table's size, which avoids a division."""
    return shift_right(hashed, 33) * memo.slots >> 31


@jit
def locate(memo: Memo) -> int:
    """The key's entry or 0, with its slot left in SLOT. The words may come in any order."""
    size, hashed = memo.registers[k.KEY_SIZE], 0
    for i in range(size):
        mixed = wrapping_mul(wide(memo.touched[i]) << 32 | memo.bits[memo.touched[i]], ODD)
        hashed ^= wrapping_mul(mixed ^ shift_right(mixed, 29), ODD)
    hashed = memo.registers[k.KEY_HASH] = hashed & memo.hash_mask
    slot = home_slot(memo, hashed)
    while memo.table[slot]:
        entry = memo.table[slot]
        if memo.arena[entry + k.HASH] == hashed and memo.arena[entry + k.KEY_WORDS] == size:
            difference = 0
            for i in range(entry + k.HEADER, entry + k.HEADER + size):
                difference |= memo.bits[memo.arena[i] >> 32] ^ (memo.arena[i] & LOW)
            if difference == 0:
                break
        slot = slot + 1 if slot + 1 < memo.slots else 0
    memo.registers[k.SLOT] = slot
    return wide(memo.table[slot])


@inline
def find(memo: Memo) -> int:
    """Where the key's value starts in the arena, or 0."""
    entry = locate(memo)
    if entry == 0:
        return 0
    memo.registers[k.HITS] += 1
    memo.arena[entry + k.USES] += 1
    return entry + k.HEADER + memo.registers[k.KEY_SIZE]


@jit
def insert(memo: Memo, value_words: int) -> int:
    """Where to write the key's value. With no room: 0, and FULL is set for the host to see."""
    registers, arena = memo.registers, memo.arena
    entry, size = registers[k.TOP], registers[k.KEY_SIZE]
    end = entry + k.HEADER + size + value_words
    if end > memo.capacity or 4 * registers[k.ENTRIES] >= 3 * memo.slots:
        registers[k.FULL] = 1
        return 0
    older = locate(memo)
    if older:
        arena[older + k.USES] = k.REPLACED
    arena[entry + k.HASH], arena[entry + k.USES] = registers[k.KEY_HASH], 0
    arena[entry + k.KEY_WORDS], arena[entry + k.VALUE_WORDS] = size, value_words
    for i in range(size):
        arena[entry + k.HEADER + i] = wide(memo.touched[i]) << 32 | memo.bits[memo.touched[i]]
    memo.table[registers[k.SLOT]], registers[k.TOP] = entry, end
    registers[k.ENTRIES] += 1
    return end - value_words


@jit
def rebuild(memo: Memo, keep_from: int) -> int:
    """Compact the arena and index it in an empty table.

    An entry before `keep_from` is evicted unless it has had a hit, and those that stay fill about a
    third of that space at most. Eviction halves the hit counts, so that old hits fade.
    """
    registers, arena = memo.registers, memo.arena
    entry = top = 1
    registers[k.ENTRIES] = 0
    while entry < registers[k.TOP]:
        size = k.HEADER + arena[entry + k.KEY_WORDS] + arena[entry + k.VALUE_WORDS]
        uses = arena[entry + k.USES]
        if uses != k.REPLACED and (entry >= keep_from or (uses and 3 * top < keep_from)):
            for i in range(size):
                arena[top + i] = arena[entry + i]
            arena[top + k.USES] = uses >> (keep_from > 0)
            slot = home_slot(memo, arena[top + k.HASH])
            while memo.table[slot]:
                slot = slot + 1 if slot + 1 < memo.slots else 0
            memo.table[slot] = top
            registers[k.ENTRIES] += 1
            top += size
        else:
            registers[k.EVICTED] += uses != k.REPLACED
        entry += size
    registers[k.TOP] = top
    return 0
