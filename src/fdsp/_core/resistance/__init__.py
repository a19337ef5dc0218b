"""The kernels of `DynamicResistance`."""
