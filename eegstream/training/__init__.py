"""From labelled trials to a model, and to an honest score for it."""
