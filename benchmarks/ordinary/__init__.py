"""Ordinary problems, as users state them, on which `minimize` and `certify` are judged."""
