"""Factorisations for the solvers. An error here costs time, or an exact solution."""
