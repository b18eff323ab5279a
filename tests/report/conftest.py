import io

import pytest
from PIL import Image

from cpue_core.report import paper
from cpue_core.review.review import Review


@pytest.fixture
def quick(monkeypatch):
    """Makes a paper with one small picture in the place of each figure."""
    small = io.BytesIO()
    Image.new("RGB", (4, 3)).save(small, "png")
    monkeypatch.setattr(paper, "draw", lambda *_: small.getvalue())
    return lambda *results: paper.write_paper(results[0].recipe, [Review(result) for result in results])
