"""Error measures, sweeps, statistics and the report."""
