from contextlib import closing

import pytest

from support.field import Kit


@pytest.fixture
def kit(tmp_path):
    with closing(Kit(tmp_path)) as kit:
        yield kit
