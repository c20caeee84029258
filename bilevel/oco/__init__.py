"""The paper: two online algorithms, and the reduction that makes them bilevel methods."""
