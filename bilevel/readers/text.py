"""From bytes to numbered lines, whatever the encoding and the line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from bilevel.readers import limits
from bilevel.readers.faults import Fault
from bilevel.readers.files import Source

Line: TypeAlias = tuple[int, str]

BYTES = "latin-1"  # Keeps every byte, so that each line can choose between UTF-8 and Windows.
# With a byte-order mark, or else by the zeros around the first characters. Longest first.
WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]": "utf-32-be",
    rb"\xff\xfe|([^\0]\0){2}": "utf-16-le",
    rb"\xfe\xff|(\0[^\0]){2}": "utf-16-be",
}
CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\u2028\u2029]")


def lines(source: Source) -> Iterator[Line]:
    """The lines that are not blank, with their numbers from 1."""
    encoding = _encoding(source.rewound().read(64))
    for number, line in enumerate(_split(source, encoding), 1):
        if len(line) > limits.MAX_LINE:
            cause = f"the line is longer than the limit of {limits.MAX_LINE:,} characters"
            raise Fault(f"{cause}. Save the data as .npz.", number)
        if not line:
            continue
        if not line.isascii():
            line = (_recoded(line) if encoding == BYTES else line).lstrip("\ufeff")
            line = line.replace("\N{MINUS SIGN}", "-")
        line = line.rstrip("\x1a")  # DOS marks the end of a file so.
        if not line.isprintable() and CONTROL.search(line):
            cause = "this is binary data or damaged text"
            raise Fault(f"{cause}. Save it as CSV, LIBSVM, .npz or .mat.", number)
        if line.strip():
            yield number, line


def _encoding(start: bytes) -> str:
    return next((name for mark, name in WIDE_ENCODINGS.items() if re.match(mark, start)), BYTES)


def _split(source: Source, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
    rest = ""
    try:
        for block in iter(partial(source.rewound().read, 2**20), b""):
            *whole, rest = (rest + newlines.decode(block)).split("\n")
            yield from whole
            if len(rest) > limits.MAX_LINE:
                break
        else:
            rest += newlines.decode(b"", final=True)
    except UnicodeDecodeError:
        cause = f"this is binary data or damaged {encoding[:6].upper()} text"
        raise Fault(f"{cause}. Save it as CSV in UTF-8, LIBSVM, .npz or .mat.") from None
    yield from rest.split("\n")


def _recoded(line: str) -> str:
    """Digits are the same in every code page, so a wrong one can only garble names."""
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return line.encode(BYTES).decode(encoding)
    return line
