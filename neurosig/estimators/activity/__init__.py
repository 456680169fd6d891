"""The default estimator for spikes and amplitudes."""
