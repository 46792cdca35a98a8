"""Reading a cell of predecessors: `A, B`, `A B`, or with relations and lags, `3FS+2d;5SS`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

_NOTHING = {"", "-", "--", "\u2013", "\u2014", "none", "na", "n/a", "nil", "null", "0", "start"}
_LAG = r"\d[\d.,]*\s*[^\W\d_]*[%?.]?"
_LINK = re.compile(rf"(.+?)[\s:(\[-]*(FS|SS|FF|SF)[\s:]*(?:([+-]?)\s*({_LAG}))?[)\]]?", re.I)
_LAGGED = re.compile(r"(.+?)\s*()([+-])\s*(\d[\d.,]*\s*(?:%|[^\W\d_]+[%?.]?))")
_GANTT_PROJECT = re.compile(r"(\d+)-(FS|SS|FF|SF)[=>](-?)P(-?\d+[DW])")
# The initials of finish and start in German, French, Spanish, Portuguese, Italian and Russian.
_RELATIONS = {
    earlier + later: "FS"[earlier == start] + "FS"[later == start]
    for finish, start in ("FS", "EA", "FD", "FC", "TI", "FI", "\u041e\u041d")
    for earlier in (finish, start)
    for later in (finish, start)
}
_TRANSLATED = re.compile(rf"(\d+)({'|'.join(_RELATIONS)})\s*(?:([+-])\s*({_LAG}))?")
_SEPARATORS = (r"[;|]", ",", r"(?i)\s+and\s+|[&/]", r"\s+")


class WrittenLink(NamedTuple):
    name: str
    known: bool
    relation: str = ""
    """Which end of the earlier activity, and which of the later: Finish or Start. FS if empty."""
    lag: str = ""


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """A name without what tells it from its other spellings: case, spacing, 3 written as 3.0."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


def relation_of(text: str) -> str | None:
    """Return the two letters for `SS`, `Start to Start` or Primavera's `PR_SS`."""
    letters = re.sub(r"^PR_|\bTO\b|INISH|TART|[\W_]", "", text.upper().replace("END", "F"))
    return _RELATIONS.get(letters.replace("TO", ""))


class Names:
    """Finds an activity as it is written or, if that tells it from the rest, in any spelling."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        self._are_letters = all(len(name) == 1 and name.isalpha() for name in self._exact)
        self._folded: dict[str, str | None] = {}
        for name in self._exact:
            self._folded[folded(name)] = None if folded(name) in self._folded else name

    def links(self, cell: str) -> Iterator[WrittenLink]:
        if self.find(cell) is None and cell[:1] + cell[-1:] in ("[]", "{}", "()"):
            cell = cell[1:-1]
        return self._links(cell, _SEPARATORS)

    def find(self, text: str) -> str | None:
        return text if text in self._exact else self._folded.get(folded(text.strip("'\"")))

    def _with_details(self, text: str) -> WrittenLink | None:
        for form in (_GANTT_PROJECT, _LINK, _TRANSLATED, _LAGGED):
            if (found := form.fullmatch(text)) and (name := self.find(found[1])) is not None:
                relation = _RELATIONS.get(found[2].upper(), "")
                return WrittenLink(name, True, relation, (found[3] or "") + (found[4] or ""))
        return None

    def _links(self, text: str, separators: tuple[str, ...]) -> Iterator[WrittenLink]:
        if (name := self.find(text)) is not None:
            yield WrittenLink(name, True)
        elif link := self._with_details(text):
            yield link
        elif folded(text) in _NOTHING:
            return
        elif self._are_letters and set(text) <= self._exact:  # DF, for D and F
            yield from (WrittenLink(letter, True) for letter in text)
        elif not separators:
            yield WrittenLink(text, False)
        else:
            parts = re.split(separators[0], text)
            links = [link for part in parts for link in self._links(part.strip(), separators[1:])]
            # Words of which none is a name are one misspelt name.
            is_lost = len(separators) == 1 and not any(link.known for link in links)
            yield from [WrittenLink(text, False)] if is_lost else links
