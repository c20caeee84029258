"""What everything else stands on: errors, arrays, atomic writes, YAML and paths."""
