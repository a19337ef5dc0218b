import pytest
from clusters import connect, local_cluster, resize


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as started:
        yield started


@pytest.fixture
def client(cluster):
    with connect(cluster) as connected:
        resize(connected, 2)
        yield connected
