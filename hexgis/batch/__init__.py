"""Plan many files in one run, on this machine or on a Dask cluster, and resume where a run stopped."""
