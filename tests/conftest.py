import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fsw.compile.backends import BACKENDS

os.environ["PYTHONPATH"] = str(Path(__file__).resolve().parents[1])
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.support")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # Tests fly extreme vehicles on purpose. Those of the warnings, and of the examples, turn them on.
    config.addinivalue_line("filterwarnings", "ignore::fsw.base.errors.MistakeWarning")


@pytest.fixture(params=BACKENDS, scope="session")
def backend(request):
    return request.param
