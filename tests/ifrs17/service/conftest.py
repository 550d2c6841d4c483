import shutil
from types import SimpleNamespace

import pytest

from ifrs17 import Book
from ifrs17.examples.writing import write
from ifrs17.service.jobs import Jobs
from ledger.access import credentials, users
from ledger.access.roles import ROLES, Actor
from ledger.storage.store import Store
from tests.ifrs17.service.team import FILES, FIRST, PASSWORD, serving


@pytest.fixture(scope="session")
def team(tmp_path_factory):
    """The book with its first period closed by the preparer, and its second open. Only the viewer has a password."""
    root = tmp_path_factory.mktemp("team") / "book"
    write(root, FILES)
    store, tokens, sessions = Store(root), {}, {}
    with store.writing() as session:
        for role in ROLES[::-1]:
            adder = Actor("administrator", "administrator") if tokens else None
            tokens[role] = users.add_user(store, adder, role, role, token=True)
        users.change_password(store, Actor("viewer", "viewer"), PASSWORD)
        sessions = {role: credentials.open_session(session, role) for role in ROLES}
    Book(root, token=tokens["preparer"]).close(FIRST)
    return SimpleNamespace(root=root, tokens=tokens, sessions=sessions, events=len(store.events()))


@pytest.fixture
def root(team, tmp_path):
    return shutil.copytree(team.root, tmp_path / "book")


@pytest.fixture
def site(root, team):
    with serving(root, team) as site:
        yield site


@pytest.fixture(scope="module")
def shared(team, tmp_path_factory):
    """For the tests of one module that change nothing that the others see."""
    with serving(shutil.copytree(team.root, tmp_path_factory.mktemp("shared") / "book"), team) as site:
        yield site


@pytest.fixture(scope="module")
def idle_jobs():
    """Checks and closes end at once and do nothing, for tests that start many and look only at the answer."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Jobs, "_compute", lambda *_: {"closed": [], "problems": []})
        yield
