"""The base class of all structures, in layers: `State`, then `Updates`, then `Structure`.

The compiled updates take `_lock` themselves. Every other public method holds it while it uses
`_labels`, `_graph` or the engine, and reads the caller's iterables before it takes it.
"""

from fdsp._structure.base.state import E_co, Seed
from fdsp._structure.base.structure import Structure

__all__ = ["E_co", "Seed", "Structure"]
