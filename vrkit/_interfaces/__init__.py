"""Generator, Variate and Model. The fourth interface, Estimator, is in `_engine`."""
