"""What the backend builds, as seen through the public classes that it builds it from."""

import gc
import weakref

import pytest

import fdsp


class Made:
    """The results of a spied call, held weakly."""

    def __init__(self):
        self.references = []

    def __len__(self):
        return len(self.references)

    def note(self, thing):
        self.references.append(weakref.ref(thing))
        return thing

    def last(self):
        return self.references[-1]()

    def alive(self):
        gc.collect()
        return [thing for reference in self.references if (thing := reference()) is not None]


@pytest.fixture
def instances(monkeypatch):
    """Give a function that records a class's new instances, and forces some of their options."""

    def record(kind, **forced):
        made, initialise = Made(), kind.__init__

        def spy(self, *arguments, **options):
            initialise(self, *arguments, **options | forced)
            made.note(self)

        monkeypatch.setattr(kind, "__init__", spy)
        return made

    return record


@pytest.fixture
def views(monkeypatch):
    """Record the views that `nearest` makes."""
    made, nearest = Made(), fdsp.DynamicSSSP.nearest
    monkeypatch.setattr(fdsp.DynamicSSSP, "nearest", lambda *a, **k: made.note(nearest(*a, **k)))
    return made
