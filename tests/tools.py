"""Outside programs that some tests need."""

import os
import shutil

import pytest


def need_program(*names):
    """The path of the first of these programs. A user's machine may lack them; CI may not."""
    for name in names:
        if path := shutil.which(name):
            return path
    message = f"{names[0]} is not installed"
    if os.environ.get("CI"):
        pytest.fail(message)
    pytest.skip(message)
