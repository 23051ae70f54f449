"""Densities and predictions of a fit, with its unknown states integrated out."""
