"""Cells of a workbook or a Parquet file as text, which for a workbook is tab-separated."""

TABS = (0, "sep=\t")  # The line that declares the delimiter.


def written(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else " ".join(str(value).replace("\N{MINUS SIGN}", "-").split())


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
