"""Which λ comes next, and which solver runs. An error here makes a bound wide, and never false."""
