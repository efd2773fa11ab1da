"""Who wears what, and their models and recordings in the data directory."""
