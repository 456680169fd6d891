"""Importing pynwb, which makes a cache folder in the user's home as it starts."""

import importlib
import os
import tempfile

from neurosig.data import InputError


def import_pynwb() -> None:
    """Import pynwb, lending it a temporary cache if the home folder cannot be written to."""
    try:
        importlib.import_module("pynwb")
    except OSError:
        earlier = os.environ.get("XDG_CACHE_HOME")
        try:
            with tempfile.TemporaryDirectory() as cache:
                os.environ["XDG_CACHE_HOME"] = cache
                importlib.import_module("pynwb")
        except OSError as error:
            raise InputError(
                f"pynwb cannot make its cache folder ({error}). Set HOME to a writable folder."
            ) from error
        finally:
            os.environ.pop("XDG_CACHE_HOME", None)
            if earlier is not None:
                os.environ["XDG_CACHE_HOME"] = earlier
