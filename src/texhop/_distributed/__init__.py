"""Dask: the cluster, lazy arrays, and what is sent to workers."""
