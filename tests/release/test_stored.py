import json

import pytest

from tests.release.stored import HERE, describe, open_stored

STORED = sorted(HERE.glob("format*/*.zip"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_released_result_opens_whole_and_feeds_the_next_step(path, tmp_path):
    expected = json.loads(path.with_suffix(".json").read_text())
    found = describe(path.stem, open_stored(path, tmp_path))
    assert found["variables"] == expected["variables"]
    assert found["totals"] == pytest.approx(expected["totals"], rel=1e-12)
    assert found.get("next", 0) == pytest.approx(expected.get("next", 0), rel=1e-5)
