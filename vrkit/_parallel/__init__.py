"""One ordered map over this process, child processes, executors and Dask. It knows no plan."""
