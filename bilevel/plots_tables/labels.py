"""What a method is called in figures and tables."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from bilevel.running.registry import PAPER_METHODS


def label_of(case: Mapping[str, Any], declared: str, for_others: bool) -> str:
    """In someone else's paper, "Algorithm 1" is theirs, so there it gets its authors' names."""
    label = str(case.get("label") or declared)
    if for_others and case["method"] in PAPER_METHODS and not case.get("label"):
        label = label.replace("Algorithm", "Shen et al., Alg.")
    label = label.removesuffix(" (our variant)")  # As leagues of earlier releases have it.
    return f"{label} ({case['qualifier']})" if case.get("qualifier") else label


def labels_of(
    cases: Iterable[Mapping[str, Any]], methods: Mapping[str, Mapping[str, Any]], for_others: bool
) -> dict[str, str]:
    """By name."""
    return {
        case["name"]: label_of(case, methods.get(case["method"], {}).get("label", ""), for_others)
        for case in cases
    }


def distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Where two would read the same, as a copy and its original do, each gets its name."""
    counts = Counter(labels.values())
    return {name: f"{each} ({name})" if counts[each] > 1 else each for name, each in labels.items()}
