"""Factorisations for the solvers. An error here costs time, and never makes a bound false."""
