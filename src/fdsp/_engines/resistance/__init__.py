"""The engine of `DynamicResistance`: the inverse of a Laplacian, under rank-one steps."""
