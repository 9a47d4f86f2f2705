import runpy
from pathlib import Path

from scripts.figures.offshore import DECKS

SCRIPT = Path(__file__).parents[2] / "scripts" / "figures" / "publish_results.py"


def test_every_table_stands_filled_in_one_document():
    script = runpy.run_path(str(SCRIPT))
    texts = (path.read_text(encoding="utf-8") for path in script["DOCUMENTS"])
    blocks = [block for text in texts for block in script["BLOCK"].finditer(text)]
    assert sorted(block[2] for block in blocks) == sorted([*script["TABLES"], *DECKS])
    assert all("|---|" in block[0] for block in blocks)
