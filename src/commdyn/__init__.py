"""What drives a community: self-regulation, interactions, conditions, resources or chance."""

__version__ = "0.1.0"
