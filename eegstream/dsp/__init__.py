"""Plain functions on arrays of shape (n_channels, n_samples)."""
