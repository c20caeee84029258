"""From points and dual points to bounds. Every line here must be right.

Nothing in this folder chooses a point, counts work or looks at a clock, and it imports from no
other folder of the engine. Its thresholds are in `support/thresholds.py`, and docs/engine.md lists
what else must be right.
"""
