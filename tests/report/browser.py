"""Headless Chromium, on local files alone."""

import os
import shutil
import subprocess
import tempfile

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def chromium(page, *flags):
    """What Chromium prints when it opens the file `page`."""
    if CHROMIUM is None:
        required = os.environ.get("RELIABILITY_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("there is no chromium on the PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *_FLAGS, *["--no-sandbox"] * as_root, f"--user-data-dir={profile}", *flags]
        done = subprocess.run([*command, page.as_uri()], capture_output=True, timeout=180, check=True)
    return done.stdout.decode()
