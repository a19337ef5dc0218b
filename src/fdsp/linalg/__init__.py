"""The matrix algebra under the paper's structures. Nothing here knows about graphs."""

from fdsp.linalg.boolean import boolean_product, boolean_product_with_witnesses
from fdsp.linalg.inverse import DynamicInverse
from fdsp.linalg.minplus import minplus, minplus_with_witnesses
from fdsp.linalg.polynomial import polymatmul, series_inverse

__all__ = [
    "DynamicInverse",
    "boolean_product",
    "boolean_product_with_witnesses",
    "minplus",
    "minplus_with_witnesses",
    "polymatmul",
    "series_inverse",
]
