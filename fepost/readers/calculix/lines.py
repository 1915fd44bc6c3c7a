"""Compiled parsers for the lines of an ASCII .frd file.

Each returns -1, or the byte at which the text stops making sense.
"""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.runtime.kernels import helper, kernel

_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NEWLINE, _RETURN = b" +-.0\n\r"
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(-330, 301)])


@helper
def _byte(text: Array, at: int) -> int:
    return int(text[np.uint64(at)]) if at < len(text) else 0


@helper
def _integer(text: Array, at: int, width: int) -> int:
    """A right-aligned field, or -1."""
    value = -1
    for place in range(at, at + width):
        digit = _byte(text, place) - _ZERO
        if 0 <= digit <= 9:
            value = 10 * max(value, 0) + digit
        elif value >= 0 or digit != _SPACE - _ZERO:
            return -1
    return value


@helper
def _number(text: Array, at: int) -> tuple[float, int]:
    """A number like -1.23456E+01 and the byte after it, or -1.

    Numbers may touch, and Windows builds print three exponent digits.
    """
    while _byte(text, at) == _SPACE:
        at += 1
    negative = _byte(text, at) == _MINUS
    at += negative
    mantissa = _byte(text, at) - _ZERO
    if not 0 <= mantissa <= 9 or _byte(text, at + 1) != _POINT:
        return 0.0, -1
    at, decimals = at + 2, 0
    while 0 <= _byte(text, at) - _ZERO <= 9 and decimals < 17:
        mantissa, at, decimals = 10 * mantissa + _byte(text, at) - _ZERO, at + 1, decimals + 1
    sign, tens, units = _byte(text, at + 1), _byte(text, at + 2) - _ZERO, _byte(text, at + 3) - _ZERO
    signed = (sign == _PLUS) | (sign == _MINUS)
    if _byte(text, at) | 32 != ord("e") or not (signed and 0 <= tens <= 9 and 0 <= units <= 9):
        return 0.0, -1
    at, exponent = at + 4, 10 * tens + units
    if 0 <= _byte(text, at) - _ZERO <= 9 and _byte(text, at + 1) != _POINT:
        at, exponent = at + 1, min(10 * exponent + _byte(text, at) - _ZERO, 300)
    value = mantissa * _POWERS[330 + (_MINUS - 1 - sign) * exponent - decimals]
    return value * (1 - 2 * negative), at


@helper
def _next_line(text: Array, at: int) -> int:
    """The start of the next line if only blanks are left on this one, or -1."""
    while _byte(text, at) == _SPACE or _byte(text, at) == _RETURN:
        at += 1
    return at + 1 if _byte(text, at) == _NEWLINE else -1


@helper
def _has_key(text: Array, at: int, key: int) -> bool:
    return _byte(text, at) == _SPACE and _byte(text, at + 1) == _MINUS and _byte(text, at + 2) == _ZERO + key


@kernel
def parse_values(text: Array, width: int, ids: Array, values: Array) -> int:
    """Lines of a node number and its values."""
    at = 0
    for row in range(len(ids)):
        start = at
        ids[row] = _integer(text, at + 3, width)
        if ids[row] < 0 or not _has_key(text, at, 1):
            return start
        at += 3 + width
        for column in range(values.shape[1]):
            values[row, column], at = _number(text, at)
            if at < 0:
                return start
        at = _next_line(text, at)
        if at < 0:
            return start
    return -1 if at == len(text) else at


@kernel
def parse_elements(text: Array, width: int, count: int, sizes: Array, words: Array) -> int:
    """Into the words of the binary form: number, type, group, material and nodes of each element."""
    at = word = 0
    for _ in range(count):
        start, number, kind = at, _integer(text, at + 3, width), _integer(text, at + 3 + width, 5)
        if number < 0 or not 0 < kind < len(sizes) or not _has_key(text, at, 1):
            return start
        words[word], words[word + 1], words[word + 2] = number, kind, 0
        words[word + 3] = _integer(text, at + 13 + width, 5)
        at, word = at + 18 + width, word + 4
        for node in range(sizes[kind]):
            line = _next_line(text, at)
            if line >= 0 and _has_key(text, line, 2):
                at = line + 3
            elif node == 0:
                return start
            words[word] = _integer(text, at, width)
            if words[word] < 0:
                return start
            at, word = at + width, word + 1
        at = _next_line(text, at)
        if at < 0:
            return start
    return -1 if at == len(text) else at


@kernel
def element_starts(words: Array, sizes: Array, starts: Array) -> int:
    """Where each element begins among the words, and where the last one ends."""
    starts[0] = 0
    for element in range(len(starts) - 1):
        at = starts[element]
        if at + 4 > len(words) or not 0 < words[at + 1] < len(sizes):
            return 4 * at
        starts[element + 1] = at + 4 + sizes[words[at + 1]]
    return -1 if starts[-1] <= len(words) else 4 * len(words)
