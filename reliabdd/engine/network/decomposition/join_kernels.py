"""The join of two tables.

A row is one way in which a part of the network can stand towards the rest. Its *blocks* are the sets of boundary
vertices that working links join inside the part. A vertex is *needy* if its block holds a terminal, perhaps one
that has left the boundary, and does not hold the source.

Layout
    pool, starts  the row r is a record of words from pool[starts[r]]:
                      the weight, and what rounding took from it, as the bits of floats
                      r << 8 | the number of blocks
                      the causes that are down; and the bit LOST if a needy block has been cut off
                      the needy vertices
                      the blocks of two or more, in any order
    a set         a mask of slots. The source has the bit FED in every table, and is never forgotten.
    index         open addressing: the top 24 bits of a row's hash, and its start plus one
    stairs[i]     (first, count): row i of the left table is paired with the right rows order[first:first + count]

Invariants
    - No two rows of a table are equal. A LOST row has no blocks and no needy vertices.
    - The rows in a pair agree on the causes that both have.
    - The index is never more than three quarters full.

Example
    With a, b and c in the slots 0 to 2, the left row has the block {a, b} = 3, and the right row has {b, c} = 6
    with the needy vertices 6. They merge into 7. If b is then forgotten, the new row has the block 5, all needy.
"""

import numpy as np

from reliabdd.runtime.jit import inline, kernel
from reliabdd.runtime.primitives import as_bits, as_float, as_floats, count_bits, prefetch, two_sum, wrapped

Array = np.ndarray
WEIGHT, RESIDUE, COUNT, DOWN, NEEDY, HEADER = range(6)
FED, LOST = 1 << 61, 1 << 62
ALL_TERMINALS_IN, SOURCE_IN = 1, 2
"""Flags of a join: whether all the pieces at terminals, or at the source, are inside it."""
# Places in `status`, which lets a join pause between two rows of the left table.
AT, ROWS, USED, PAIRS = range(4)
BATCH, RECORD = 32, 72
_HASH = RESIDUE
_at = np.uint64
"""An index that needs no test for being negative."""
_START_BITS = (1 << 40) - 1


@inline
def _mixed(word: int) -> int:
    word = wrapped(word * 0x2545F4914F6CDD1D)
    return (word ^ (word >> 29)) * 0x5851F42D4C957F2D


@inline
def weight_of(pool: Array, start: int) -> float:
    return as_float(pool[_at(start + WEIGHT)]) + as_float(pool[_at(start + RESIDUE)])


@kernel
def _chance(down: int, causes: int, inputs: Array, values: Array) -> float:
    """That these causes are down or up as `down` says. `values[i]` is (q, p, 1)."""
    chance = 1.0
    while causes:
        slot = count_bits((causes & -causes) - 1)
        chance *= values[inputs[slot], 1 - (down >> slot & 1)]
        causes &= causes - 1
    return chance


@kernel
def _sort(keys: Array, chances: Array, order: Array, spare: Array) -> None:
    """A merge sort: by rising key, and then by falling chance."""
    count, run = len(order), 1
    while run < count:
        for low in range(0, count, 2 * run):
            middle, high = min(low + run, count), min(low + 2 * run, count)
            i, j = low, middle
            for place in range(low, high):
                left = j == high
                if i < middle and j < high:
                    a, b = order[i], order[j]
                    left = keys[a] < keys[b] or (keys[a] == keys[b] and chances[a] >= chances[b])
                spare[place] = order[i] if left else order[j]
                i, j = i + left, j + (not left)
        for place in range(count):
            order[place] = spare[place]
        run *= 2


@kernel
def choose_pairs(
    left: Array, left_starts: Array, left_unpaid: int, right: Array, right_starts: Array, right_unpaid: int,
    common: int, inputs: Array, values: Array, cut: float, stairs: Array, order: Array, room: Array,
) -> tuple[int, float]:  # fmt: skip
    """The pairs whose probability reaches `cut`. Returns their number, and the probability of the others."""
    count = len(right_starts)
    keys, spare = room[:count], room[count : 2 * count]
    chances, tails = as_floats(room[2 * count : 3 * count]), as_floats(room[3 * count :])
    for j in range(count):
        down = right[right_starts[j] + DOWN]
        order[j], keys[j] = j, down & common
        chances[j] = weight_of(right, right_starts[j]) * _chance(down, right_unpaid, inputs, values)
    _sort(keys, chances, order, spare)
    for j in range(count):
        spare[j], tails[j] = keys[order[j]], chances[order[j]]
    for j in range(count - 1, -1, -1):
        chances[j] = tails[j]
        tails[j] += tails[j + 1] if j + 1 < count and spare[j + 1] == spare[j] else 0.0
    pairs, dropped = 0, 0.0
    for i in range(len(left_starts)):
        down = left[left_starts[i] + DOWN]
        key, first, high = down & common, 0, count if common else 0
        while first < high:
            middle = (first + high) // 2
            first, high = (middle + 1, high) if spare[middle] < key else (first, middle)
        chance = weight_of(left, left_starts[i]) * _chance(down, left_unpaid, inputs, values)
        if chance:  # both rows have counted the causes that they share
            chance /= _chance(down, common, inputs, values)
        end, high = first, count
        while end < high:
            middle = (end + high) // 2
            kept = spare[middle] == key and chance * chances[middle] >= cut
            end, high = (middle + 1, high) if kept else (end, middle)
        stairs[i, 0], stairs[i, 1] = first, end - first
        pairs += end - first
        if end < count and spare[end] == key:
            dropped += chance * tails[end]
    return pairs, dropped


@inline
def merge_blocks(left: Array, a: int, right: Array, b: int, out: Array, first: int) -> int:
    """Write the blocks of the two rows together from out[first], and return where they end."""
    end = first + (left[_at(a + COUNT)] & 255)
    for k in range(end - first):
        out[_at(first + k)] = left[_at(a + HEADER + k)]
    for m in range(right[_at(b + COUNT)] & 255):
        block = merged = right[_at(b + HEADER + m)]
        apart = first
        for k in range(first, end):
            other = out[_at(k)]
            meets = other & block != 0
            merged |= other if meets else 0
            out[_at(apart)] = other
            apart += not meets
        out[_at(apart)] = merged
        end = apart + 1
    return end


@inline
def _joined_row(left: Array, a: int, right: Array, b: int, keep: int, flags: int, out: Array, at: int) -> int:
    """Write the row that two rows make, and return its hash."""
    first = at + HEADER
    end, needy = first, left[_at(a + NEEDY)] | right[_at(b + NEEDY)]
    hashed = reached = 0
    for k in range(first, merge_blocks(left, a, right, b, out, first)):
        block = out[_at(k)]
        kept, unfed = block & keep, block & FED == 0
        moves = (block & needy != 0) & (kept != 0)
        needy = needy & ~block | (kept if unfed else 0) if moves else needy
        is_block = kept & (kept - 1) != 0
        out[_at(end)] = kept
        end += is_block
        hashed += _mixed(kept) if is_block else 0
        reached |= kept if is_block else 0
    down = (left[_at(a + DOWN)] | right[_at(b + DOWN)]) & (keep | LOST)
    works = flags & ALL_TERMINALS_IN != 0 and needy == 0
    if down & LOST or needy & ~keep or (flags & SOURCE_IN and not reached & FED and not works):
        down, needy, end, hashed = down | LOST, 0, first, 0
    elif works:
        end, hashed = first, 0
    out[_at(at + COUNT)], out[_at(at + DOWN)], out[_at(at + NEEDY)] = end - first, down, needy
    return wrapped(hashed + _mixed(needy + 0x1234567 * down + 1))


@inline
def _home(hashed: int, index: Array) -> int:
    return (hashed >> 8 ^ hashed >> 37) & (len(index) - 1)


@kernel
def _add_batch(
    batch: Array, count: int, pool: Array, starts: Array, index: Array, results: Array, status: Array
) -> None:
    """Add each record's weight to the row that it equals, or make it a new row."""
    for k in range(count):
        prefetch(pool, index[_at(_home(batch[_at(k * RECORD + _HASH)], index))] & _START_BITS)
    for at in range(0, count * RECORD, RECORD):
        hashed, blocks = batch[_at(at + _HASH)], batch[_at(at + COUNT)]
        place, start = _home(hashed, index), 0
        while index[_at(place)]:
            entry = index[_at(place)]
            start = (entry & _START_BITS) - 1
            if (entry ^ hashed) >> 40 == 0 and pool[_at(start + COUNT)] & 255 == blocks:
                same = 0
                for k in range(HEADER, HEADER + blocks):
                    same += pool[_at(start + k)] == batch[_at(at + k)]
                if same != blocks:  # perhaps in another order
                    same = 0
                    for k in range(HEADER, HEADER + blocks):
                        for m in range(HEADER, HEADER + blocks):
                            same += pool[_at(start + m)] == batch[_at(at + k)]
                if same == blocks and pool[_at(start + DOWN)] == batch[_at(at + DOWN)]:  # noqa: SIM102
                    if pool[_at(start + NEEDY)] == batch[_at(at + NEEDY)]:
                        break
            place = (place + 1) & (len(index) - 1)
        if index[_at(place)]:
            total, residue = two_sum(as_float(pool[_at(start)]), as_float(batch[_at(at)]))
            pool[_at(start)] = as_bits(total)
            pool[_at(start + RESIDUE)] = as_bits(as_float(pool[_at(start + RESIDUE)]) + residue)
        else:
            start = status[USED]
            for k in range(HEADER + blocks):
                pool[_at(start + k)] = batch[_at(at + k)]
            pool[_at(start + RESIDUE)], pool[_at(start + COUNT)] = 0, status[ROWS] << 8 | blocks
            starts[status[ROWS]], index[_at(place)] = start, hashed & ~_START_BITS | (start + 1)
            status[ROWS] += 1
            status[USED] += HEADER + blocks
        if len(results):
            results[status[PAIRS]] = pool[_at(start + COUNT)] >> 8
        status[PAIRS] += 1


@kernel(steps=lambda left, left_starts, right, right_starts, stairs, *_: 50 * int(stairs[:, 1].sum()))
def join(
    left: Array, left_starts: Array, right: Array, right_starts: Array, stairs: Array, order: Array, keep: int,
    flags: int, pool: Array, starts: Array, index: Array, results: Array, batch: Array, status: Array, stop: int,
) -> None:  # fmt: skip
    """Go on until the left rows end, `stop` pairs are done, or the next left row might not find room.

    `keep` is the new boundary, with FED. If `results` has room, it gets the new row of each pair.
    """
    longest, waiting = HEADER + count_bits(keep) // 2, 0
    i = status[AT]
    while i < len(left_starts) and status[PAIRS] < stop:
        first, count = stairs[i, 0], stairs[i, 1]
        if status[ROWS] + waiting + count > len(starts) or status[USED] + (waiting + count) * longest > len(pool):
            break
        a = left_starts[i]
        weight = weight_of(left, a)
        for j in range(first, first + count):
            b, at = right_starts[_at(order[_at(j)])], waiting * RECORD
            hashed = _joined_row(left, a, right, b, keep, flags, batch, at)
            batch[_at(at + WEIGHT)], batch[_at(at + _HASH)] = as_bits(weight * weight_of(right, b)), hashed
            prefetch(index, _home(hashed, index))
            waiting += 1
            if waiting == BATCH:
                _add_batch(batch, waiting, pool, starts, index, results, status)
                waiting = 0
        i += 1
    _add_batch(batch, waiting, pool, starts, index, results, status)
    status[AT] = i


@kernel
def reindex(pool: Array, starts: Array, index: Array) -> None:
    for start in starts:
        hashed = _mixed(pool[start + NEEDY] + 0x1234567 * pool[start + DOWN] + 1)
        for k in range(pool[start + COUNT] & 255):
            hashed += _mixed(pool[start + HEADER + k])
        hashed = wrapped(hashed)
        place = _home(hashed, index)
        while index[place]:
            place = (place + 1) & (len(index) - 1)
        index[place] = hashed & ~_START_BITS | (start + 1)


@kernel
def totals(pool: Array, starts: Array) -> tuple[float, float]:
    """The weight of the rows that are not LOST, and of those that are."""
    alive = lost = residue = 0.0
    for start in starts:
        if pool[start + DOWN] & LOST:
            lost += weight_of(pool, start)
        else:
            alive, more = two_sum(alive, weight_of(pool, start))
            residue += more
    return alive + residue, lost


@kernel
def weigh_leaf(pool: Array, starts: Array, sides: Array, values: Array, own: int) -> None:
    for row in range(len(starts)):
        pool[starts[row]] = as_bits(values[own, sides[row]])
