"""Statistics on arrays: moments, regression, intervals, diagnostics and precision goals."""
