from typing import final

from fdsp._core.components import Components

@final
class ReachRows:
    def __new__(cls, components: Components, capacity: int) -> ReachRows: ...
