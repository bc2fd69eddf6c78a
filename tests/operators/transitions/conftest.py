import pytest


@pytest.fixture
def walks(puppet):
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B", heading=2.0), 40)
    return puppet
