"""Going through the versions, and saying what that did."""

from collections import defaultdict

from openfast_models.files import DeckFiles
from openfast_models.input_file import InputFile, MissingKey
from openfast_models.upgrade.steps import Physics
from openfast_models.upgrade.versions import CHANGES
from turbines.errors import InputError


def upgrade(deck: DeckFiles) -> list[str]:
    """Bring each file to version 5.0 in memory, and return sentences on every change.

    Title lines go stale and decks mix versions, so each file is judged by the keys that it has.
    """
    edits: dict[InputFile, list[str]] = defaultdict(list)
    physics: list[str] = []
    try:
        for modules in CHANGES.values():
            for module, steps in modules.items():
                for file in deck.module(module):
                    for text in (text for step in steps for text in step.apply(file, deck)):
                        (physics if isinstance(text, Physics) else edits[file]).append(text)
    except MissingKey as error:
        raise InputError(
            f"{error} So it is damaged, or for an OpenFAST before 3.0, which cosim cannot upgrade."
        ) from None
    return [*(_sentence(*each) for each in edits.items()), *dict.fromkeys(physics)]


def _sentence(file: InputFile, edits: list[str]) -> str:
    by_verb: dict[str, list[str]] = defaultdict(list)
    for verb, _, rest in (edit.partition(" ") for edit in edits):
        by_verb[verb].append(rest)
    parts = (f"{verb} {', '.join(objects)}" for verb, objects in by_verb.items())
    return f"For OpenFAST 5.0, the copy of {file.path.name} {'; '.join(parts)}."
