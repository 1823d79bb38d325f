import pytest

from adapters.store.store import Mode, open_store


@pytest.fixture
def store(db):
    with open_store(db, Mode.CREATE) as opened:
        yield opened
