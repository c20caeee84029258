"""The released path of `bilevel.online.trials`. The paper's algorithms are in `bilevel.online`."""
