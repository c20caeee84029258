"""From points and dual points to bounds. Every line here must be right.

Nothing in this folder chooses a point, counts work or looks at a clock, and it imports from no
other folder of the engine. `docs/certification.md` lists what it assumes.
"""
