"""The released path of `bilevel.online.trials`."""

from bilevel.online.trials import measure

__all__ = ["measure"]
