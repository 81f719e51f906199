"""One sort, for cohorts by mass and for pairs by distance."""

from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset


cdef extern from *:
    int leading_zeros "__builtin_clzll" (uint64_t bits) nogil


cdef struct Entry:  # sorted by key, then first, then second
    double key
    int32_t first
    int32_t second


cdef inline bint precedes(const Entry* a, const Entry* b) noexcept nogil:
    if a.key != b.key:
        return a.key < b.key
    return a.first < b.first or (a.first == b.first and a.second < b.second)


cdef inline int compare(const void* a, const void* b) noexcept nogil:
    return precedes(<const Entry*>b, <const Entry*>a) - precedes(<const Entry*>a, <const Entry*>b)


cdef inline uint64_t key_bits(const Entry* entry, double offset) noexcept nogil:
    cdef double shifted = entry.key + offset
    cdef uint64_t bits
    memcpy(&bits, &shifted, sizeof(bits))
    return bits


cdef inline void sort_entries(Entry* entries, Entry* spare, Py_ssize_t count, double offset) noexcept nogil:
    """Sort in place; `spare` is as long as `entries`, and `offset` makes every key positive.

    Comparison sorts spend their time on mispredicted branches. Positive doubles order as their bits do, so two
    counting passes over the leading 16 bits of their range leave only near ties for an insertion sort.
    """
    cdef uint64_t lowest = <uint64_t>-1, highest = 0
    cdef Py_ssize_t i, j, moves = 0
    cdef Entry entry
    cdef int shift
    if count < 2:
        return
    for i in range(count):
        lowest = min(lowest, key_bits(&entries[i], offset))
        highest = max(highest, key_bits(&entries[i], offset))
    shift = 48 - leading_zeros((highest - lowest) | 0xffff)
    counting_pass(entries, spare, count, offset, lowest, shift)
    counting_pass(spare, entries, count, offset, lowest, shift + 8)
    for i in range(1, count):
        if not precedes(&entries[i], &entries[i - 1]):
            continue
        entry = entries[i]
        j = i
        while j > 0 and precedes(&entry, &entries[j - 1]):
            entries[j] = entries[j - 1]
            j -= 1
        entries[j] = entry
        moves += i - j
        if moves > 32 * count:  # So many near ties would make this quadratic.
            qsort(entries, count, sizeof(Entry), compare)
            return


cdef inline void counting_pass(
    const Entry* source, Entry* destination, Py_ssize_t count, double offset, uint64_t lowest, int shift
) noexcept nogil:
    cdef int32_t starts[257]
    cdef Py_ssize_t i, digit
    memset(starts, 0, sizeof(starts))
    for i in range(count):
        starts[((key_bits(&source[i], offset) - lowest) >> shift & 255) + 1] += 1
    for i in range(256):
        starts[i + 1] += starts[i]
    for i in range(count):
        digit = (key_bits(&source[i], offset) - lowest) >> shift & 255
        destination[starts[digit]] = source[i]
        starts[digit] += 1
