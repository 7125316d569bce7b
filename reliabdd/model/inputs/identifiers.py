"""Text for names, where another tool takes nothing but unique identifiers."""

import re
from collections.abc import Callable, Iterable

from reliabdd.model.inputs.aliases import Name


def unique_texts(names: Iterable[Name], spell: Callable[[Name], str]) -> list[str]:
    """`spell(name)` for each, numbered where two would collide. Names that need no change keep theirs."""
    listed = list(names)
    spelled = list(map(spell, listed))
    taken = {text for name, text in zip(listed, spelled) if name == text}
    next_number: dict[str, int] = {}
    for i, (name, text) in enumerate(zip(listed, spelled)):
        while name != text and spelled[i] in taken:
            next_number[text] = next_number.get(text, 1) + 1
            spelled[i] = f"{text}_{next_number[text]}"
        taken.add(spelled[i])
    return spelled


def words_of(name: Name) -> str:
    """Only the letters and digits, joined by underscores: nothing that LaTeX or a parser would act on."""
    return "_".join(re.findall(r"[^\W_]+", str(name)))
