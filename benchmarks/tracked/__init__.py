"""asv's benchmarks. asv imports every module here on old commits too, so they import no more of
the project than `bilevel` itself."""
