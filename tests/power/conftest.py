import pytest

from tests.power.twin import Twin


@pytest.fixture
def twin(tmp_path, record_property):
    """With `--junitxml`, pytest lists the largest difference in each quantity."""
    return Twin(tmp_path, record_property)
