"""Rough estimates, which the changes of variables in `stan/reparameterise` and the starts are made from."""
