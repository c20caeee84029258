"""Runs as tables and plots: `compare`, and the parts that `paper_figures` is built from."""
