"""What a fit implies: stability, responses to shocks, scenarios and Beverton-Holt models."""
