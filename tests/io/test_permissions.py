"""Saving respects a file's mode."""

import os
import tempfile
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl import catalog


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_read_only_file_is_kept():
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "kept.json"
        si.save(catalog.auction(), path)
        path.chmod(0o444)
        path.parent.chmod(0o777)
        os.seteuid(user or 65534)  # Root may write anything.
        try:
            with pytest.raises(PermissionError, match="kept.json"):
                si.save(catalog.flag_needed(), path)
        finally:
            os.seteuid(user)
        assert si.load(path) == catalog.auction() and os.listdir(name) == ["kept.json"]
