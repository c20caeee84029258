"""The figures, the tables and the section that a user's study ends with."""
