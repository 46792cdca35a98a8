"""Warnings of what a plan holds that could change its duration, and that the model cannot use."""

import re
from collections.abc import Iterator

from vrkit_models.san.files.columns import Columns, Rows, role_of, words_of
from vrkit_models.san.files.links import folded

_EMPTY = r"|-|none|n/?a|no|false|0+([.,]0+)? ?\D*"
# Words in a title, the cells that change nothing, and what is assumed in the column's place.
_UNMODELLED = (
    (
        r"constraint|(start|finish) no \w+ than|must (start|finish)|release date",
        r"as (soon|late) as possible|asap|alap|cs_alap",
        "every activity starts as soon as its links allow",
    ),
    (r"^(task )?mode$", r"auto.*", "manually scheduled activities follow their links too"),
    (
        r"^(percent |pct |work |physical |duration )*(completed?|completion|progress|done)$"
        r"|^actual|^(activity |task )?status$",
        r"not started|tk_notstart|planned|to ?do|open|new|future task",
        "work that is done counts in full, as if the project had not begun",
    ),
    (r"\b(lag|lead|delay|offset|overlap|wait)s?\b", "", "its lags are not applied"),
    (r"predecess|success?ors?\b|depend|preced", "", "links that it alone gives are missing"),
    (r"probabilit|likelihood|chance", r"1([.,]0+)?|100 ?%?", "every activity is sure to happen"),
    (r"correlat", "", "durations are independent"),
    (r"^units?$|(duration|time) units?", None, "all durations are in one unit"),
    (r"calendar", None, "all activities have the same working week"),
)


def unmodelled(columns: Columns, rows: Rows) -> Iterator[str]:
    """Yield a warning for each column that was left out, and whose title says that it matters."""
    for k in range(len(rows[0][1])):
        if k in columns.used or role_of(title := columns.title(k)) in columns.named:
            continue
        values = {folded(cells[k]) for _, cells in rows}
        for words, neutral, assumed in _UNMODELLED:
            if neutral is None:  # only a difference between rows matters
                matters = len(values - {""}) > 1
            else:
                matters = not all(re.fullmatch(f"{neutral}|{_EMPTY}", value) for value in values)
            if matters and re.search(words, " ".join(words_of(title))):
                yield f"column {title!r} was left out: {assumed}"
                break


def late_starts(columns: Columns, first: Rows) -> Iterator[str]:
    """`first` are the activities that wait for no other. Dates may have held some of them back."""
    for k in columns.of("start")[:1]:
        starts = {re.sub(r"[ T]\d+:\d\d.*", "", cells[k]): row for row, cells in reversed(first)}
        if len(rows := sorted(row for start, row in starts.items() if start)) > 1:
            yield (
                f"column {columns.title(k)!r} was left out: activities with no predecessors all "
                f"start at once, though those in rows {rows[0]} and {rows[1]} have different "
                "starts there; link the later one, with a lag"
            )
