"""Figures, tables and reports, made from stored runs. Nothing here solves anything.

A figure is a module with `draw(material)`, and a table is one with `tabulate(material)`.
The module's `TITLE` is its heading in the report, and its docstring is the caption.
"""
