import os
from contextlib import ExitStack

import pytest

from . import harness


@pytest.fixture(scope="package")
def browser():
    with ExitStack() as stack:
        try:
            found = stack.enter_context(harness.chromium())
        except harness.NoChromium as error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
        yield found
