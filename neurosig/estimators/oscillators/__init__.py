"""The default estimator for phases."""
