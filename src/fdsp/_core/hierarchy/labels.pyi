from typing import final

from fdsp._core.hierarchy.shape import Shape

@final
class Labelling:
    def __new__(cls, shape: Shape) -> Labelling: ...
