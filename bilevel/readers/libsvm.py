"""LIBSVM files. scikit-learn parses the pairs; this adds line numbers, limits and word labels."""

import io
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import dropwhile, islice
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.readers import limits
from bilevel.readers.cells import Notation, is_name, is_number
from bilevel.readers.faults import Fault, shown
from bilevel.readers.labels import signs_of_text
from bilevel.readers.text import Line
from bilevel.support.arrays import Vector

BATCH = 2**22  # Characters. Small batches keep the peak memory near that of the result.
PAIR = re.compile(r"(^|\s)-?\d+:[^\s:]+(\s|$)")


def looks_like(lines: Iterable[Line]) -> bool:
    """Most of the first rows that have more than a label have pairs."""
    texts = (text[:1000] for _, text in islice(_content(lines), 1000))
    rows = [text for text in texts if re.search(r"[\s,;|:]", text)]
    return 2 * sum(bool(PAIR.search(text)) for text in rows) >= len(rows) > 0


def read(lines: Iterable[Line], labels: bool) -> tuple[Any, Vector]:
    targets: list[str] = []
    numbers, values, columns, starts = array("q"), array("d"), array("i"), array("i", [0])
    for batch in _batches(dropwhile(_is_title, _content(lines))):
        features = []
        for number, text in batch:
            target, *pairs = text.split(maxsplit=1)
            if ":" in target or "," in target:
                cause = f"the row starts with {shown(target)}, which is not a single label"
                raise Fault(f"{cause}. Write it as: label index:value index:value ...", number)
            targets.append(target)
            numbers.append(number)
            features.append((number, "".join(pairs)))
        block = _parse(features)
        limits.check_shape((len(targets),), len(values) + block.nnz, numbers[-1])
        starts.frombytes((block.indptr[1:] + len(values)).astype(np.intc).tobytes())
        columns.frombytes(block.indices.astype(np.intc).tobytes())
        values.frombytes(block.data.tobytes())
    if not values:
        raise Fault("no row has a feature. Write rows as: label index:value index:value ...")
    indices = np.frombuffer(columns, np.intc)
    if indices.min() > 0:
        indices -= 1
    A = sparse.csr_array(
        (np.frombuffer(values), indices, np.frombuffer(starts, np.intc)),
        shape=(len(targets), int(indices.max()) + 1),
    )
    if labels:
        return A, signs_of_text(targets, numbers)
    notation = Notation()
    return A, np.array([notation.read([t], n)[0] for t, n in zip(targets, numbers, strict=True)])


def _content(lines: Iterable[Line]) -> Iterator[Line]:
    for number, text in lines:
        content, mark, comment = text.partition("#")
        if content := content.strip():
            yield number, content
        elif mark and not comment[:1].isspace() and PAIR.search(comment):
            yield number, text.strip()  # Such as #N/A for a label: a row, and refused as one.


def _is_title(line: Line) -> bool:
    words = line[1].split(maxsplit=50)
    return sum(map(is_name, words)) > max(1, len(words) / 2) and not PAIR.search(line[1])


def _batches(lines: Iterable[Line]) -> Iterator[list[Line]]:
    batch, size = [], 0
    for line in lines:
        batch.append(line)
        size += len(line[1]) + 32
        if size > BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _parse(features: list[Line]) -> Any:
    from sklearn.datasets import load_svmlight_file

    text = "".join(f"0 {pairs}\n" for _, pairs in features)
    try:
        block = load_svmlight_file(io.BytesIO(text.encode()), zero_based=True)[0]
        if "_" not in text and block.shape[1] <= limits.MAX_SIDE and np.isfinite(block.data).all():
            return block
    except (ValueError, OverflowError):
        pass
    for number, pairs in features:
        _check(pairs, number)
    cause = "a row from here on is not in LIBSVM format"
    raise Fault(f"{cause}. Write rows as: label index:value index:value ...", features[0][0])


def _check(pairs: str, line: int) -> None:
    """The slow look at one row, to say what is wrong with it."""
    previous = -1
    for pair in re.findall(r"[^ \t]+", re.sub(r"^qid:\d+", "", pairs)):
        index, _, value = pair.partition(":")
        if not (re.fullmatch(r"[0-9]{1,100}", index) and value):
            cause = f"{shown(pair)} is not index:value"
            raise Fault(f"{cause}. Write a whole index from 0 or 1, a colon and a number.", line)
        if int(index) >= limits.MAX_SIDE:
            cause = f"column {index} is too large: the limit is {limits.MAX_SIDE:,} columns"
            raise Fault(f"{cause}. Number the features consecutively.", line)
        if not (value.isascii() and "," not in value and is_number(value)) or math.isinf(
            float(value)
        ):
            cause = f"the value in {shown(pair)} is not a finite number"
            raise Fault(f"{cause}. Write one, with a decimal point.", line)
        if int(index) <= previous:
            cause = f"index {index} follows index {previous}"
            raise Fault(f"{cause}. Sort the indices of each row, and give each once.", line)
        previous = int(index)
