"""Typed settings: the one source of defaults and of the schema."""
