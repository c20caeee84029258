"""Figures, tables and reports, made from stored runs. Nothing here solves anything.

The paper's are at the top, a league's in `league`, those of `bilevel rank` in `rank`, and those of
a user's study in `study`. Each module has one of these functions of the `Results`:

    chart       curves as plain data, which are printed and also put on a page
    draw        any other figure, with its `notes` if it has some
    tabulate    a table

Its `TITLE` and its docstring are its caption, unless it has a function `caption` that gives both.
"""
