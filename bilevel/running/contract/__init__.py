"""What every method must do, checked on small problems with known solutions."""

from bilevel.running.contract.checks import Finding, check

__all__ = ["Finding", "check"]
