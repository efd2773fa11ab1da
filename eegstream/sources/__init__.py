"""Live sources of EEG."""
