"""The rough fit of a spatial model, and the axes on which its fields are sampled."""
