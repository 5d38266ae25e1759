"""The generated books are only worth running if they fail when the engine is wrong."""

import pytest

from wholebook.sabotage import noticed, trials

_WRONG = (
    "wrongly proved",
    "wrongly equivalent",
    "undecided",
    "answers what eval refuses",
    "eval gives",
)


@pytest.mark.parametrize(("slip", "back_end"), trials())
def test_a_slip_is_noticed(slip, back_end, tmp_path, program):
    if back_end == "calculator":
        program("chromium", "chromium-browser", "google-chrome")
    fault = noticed(slip, back_end, tmp_path) or ""
    assert any(words in fault for words in _WRONG), fault
