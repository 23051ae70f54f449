"""The blocks of columns in `x`: everything that acts on growth through `beta`."""
