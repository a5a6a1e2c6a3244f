"""Keeps Lab Streaming Layer, whose sockets bind to every interface, in a network namespace with only loopback."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

_INSIDE = "OTOLITH_TEST_NAMESPACE"
_RAISE_LOOPBACK = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def isolated():
    return _INSIDE in os.environ and [name for _, name in socket.if_nameindex()] == ["lo"]


def rerun_isolated(path):
    """Run that file's tests again in a new namespace, where `isolated` is true."""
    if _INSIDE in os.environ:
        pytest.skip("this is the run inside the namespace")
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("LSL is tested only in a network namespace, which needs Linux's unshare and ip")
    for flags in ("-n", "-rn"):
        prefix = ["unshare", flags, *_RAISE_LOOPBACK]
        trial = subprocess.run([*prefix, "true"], capture_output=True, text=True)
        if trial.returncode == 0:
            break
    else:
        pytest.skip(f"no network namespace can be made for LSL: {trial.stderr.strip()}")
    command = [*prefix, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", str(path)]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {_INSIDE: "1"})
    assert run.returncode == 0, run.stdout + run.stderr
    if " passed" not in run.stdout:
        pytest.skip("a new network namespace here has interfaces besides loopback")
