"""One run of each algorithm. These need numpy and scipy, so they are loaded only when one is run."""
