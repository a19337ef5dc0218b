"""Work that is spread over the workers of a Dask cluster. It needs the extra ``dask``."""

from fdsp.dask._jobs import impact, loads
from fdsp.dask._sharded import ShardedSSSP

__all__ = ["ShardedSSSP", "impact", "loads"]
