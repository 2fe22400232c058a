# SPDX-License-Identifier: MIT
"""The one client that all these tests share, and servers for it to call."""

import shutil
from contextlib import ExitStack

import pytest
from opcua_service import running_peer, serving
from support import BUILD, execute
from web_service import three_users


@pytest.fixture(scope="session")
def peer(tmp_path_factory):
    if not (BUILD / "regel-opcua").exists():
        assert execute("pkg-config", "--exists", "open62541", status=None).returncode, "regel-opcua could be built, but is not"
        pytest.skip("regel-opcua needs open62541, which comes with Debian 13")
    with running_peer(tmp_path_factory.mktemp("peer")) as started:
        three_users(started.directory / "users")
        yield started


@pytest.fixture
def serve(peer, start):
    """Starts servers, which end before the daemons do."""
    def serve_one(daemon, *flags, **options):
        shutil.copy(peer.directory / "users", daemon.directory)
        return servers.enter_context(serving(peer, daemon, *flags, **options))

    with ExitStack() as servers:
        yield serve_one
