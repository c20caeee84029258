"""asv benchmarks, and the ratios of `make bench`. They use the public interface only."""
