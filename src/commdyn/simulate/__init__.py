"""Communities with a known truth, for users, tests and studies."""
