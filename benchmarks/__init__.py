"""The ratios of `make bench`. The folder `tracked` has the benchmarks of asv."""
