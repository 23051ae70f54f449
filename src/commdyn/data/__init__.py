"""From a table as it was saved to a `Community` on a regular time grid."""
