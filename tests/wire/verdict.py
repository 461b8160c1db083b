"""Judges a run of a scenario on a machine that may be starved of processor time."""

import re
import warnings


def assert_held(output, status=None):
    """Every expectation held, or else the lab says that it fell behind and only timing suffered.

    A wrong state, or a member that got nothing, always fails. The controller's own wire tests
    hold packets to their bounds by figures that a busy machine does not sway.
    """
    failures = re.findall(r"^FAILED: (.*)", output, re.MULTILINE)
    assert status in (None, 1 if failures else 0)
    if failures:
        assert "The emulator could not keep up" in output, failures
        timing = r" has (in its worst second a delay|a jitter|an outage) of "
        assert [failure for failure in failures if not re.search(timing, failure)] == []
        warnings.warn(f"excused on a starved machine: {failures}", stacklevel=2)
    else:
        assert "Every expectation held." in output
