"""A trained model: features, fitted steps, confidence, and its file."""
