"""Running many solves on local processes or Dask."""
