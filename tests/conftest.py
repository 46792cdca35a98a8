import signal

from hypothesis import HealthCheck, settings

# A shell starts a background job with Ctrl-C ignored, and some tests run until it comes.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Seeded and quick. No deadline, because a first example may compile a kernel.
settings.register_profile(
    "vrkit",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("vrkit")


def pytest_make_parametrize_id(val):
    """An archive holds the time at which it was made, and all workers must name a test alike."""
    is_archive = isinstance(val, bytes) and val.startswith((b"PK", b"\x1f\x8b"))
    return "archive" if is_archive else None
