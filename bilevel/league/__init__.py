"""The league's protocol: what counts as solved, how methods are tuned, and its jobs."""
