"""A community and settings become Stan data; draws become the canonical posterior."""
