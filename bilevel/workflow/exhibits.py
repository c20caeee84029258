"""The jobs that make figures, tables and reports. Each calls a module of `paper_figures`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bilevel.workflow.plan import Plan

ENDINGS = {"figure": (".png", ".pdf"), "table": (".csv", ".md", ".tex")}
RULES = (*ENDINGS, "page", "section")


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table. `subject` tells its module which of several it is to make."""

    rule: str
    stem: str  # Of its files, under the results.
    module: str
    shows: Sequence[str]  # The keys of the data that it needs.
    subject: Mapping[str, Any] = field(default_factory=dict)


def plan_exhibits(
    plan: Plan, exhibits: Sequence[Exhibit], data: Mapping[str, Any], **params: Any
) -> list[str]:
    """Returns the files to ask for."""
    files = []
    for each in exhibits:
        folder, _, name = each.stem.partition("/")
        own = {key: data[key] for key in (*each.shows, "methods")}
        job = plan.add(
            each.rule,
            {"folder": folder, each.rule: name},
            [each.stem + ending for ending in ENDINGS[each.rule]],
            inputs_of(own),
            module=each.module,
            stem=str(plan.results / each.stem),
            data=own,
            **each.subject,
            **params,
        )
        files += job.outputs
    return files


def plan_document(
    plan: Plan,
    rule: str,
    wildcards: Mapping[str, str],
    outputs: Sequence[str],
    exhibits: Sequence[Exhibit],
    data: Mapping[str, Any],
    **params: Any,
) -> list[str]:
    """A report or a section, which holds these figures and tables. Returns its files."""
    own = {key: data[key] for each in exhibits for key in (*each.shows, "methods")}
    listed = [
        {"kind": each.rule, "stem": str(plan.results / each.stem), "module": each.module}
        | dict(each.subject)
        for each in exhibits
    ]
    pictures = [f"{each['stem']}.png" for each in listed if each["kind"] == "figure"]
    inputs = [*inputs_of(own), *pictures]
    return plan.add(rule, wildcards, outputs, inputs, exhibits=listed, data=own, **params).outputs


def inputs_of(data: Mapping[str, Any]) -> list[str]:
    """The files that the data names: by themselves, in a list of cases, or as the outsiders'."""
    inputs = {part for part in data.values() if isinstance(part, str)}
    inputs |= {*data.get("outsiders", {}).values()}
    for cases in (part for part in data.values() if isinstance(part, list)):
        inputs |= {
            case[key] for case in cases for key in ("run", "reference", "instance", "tuning")
        }
    return sorted(filter(None, inputs))
