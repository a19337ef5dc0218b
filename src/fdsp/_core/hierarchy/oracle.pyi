from typing import final

from fdsp._core.hierarchy.customization import Metric

@final
class Oracle:
    def __new__(cls, metric: Metric) -> Oracle: ...
