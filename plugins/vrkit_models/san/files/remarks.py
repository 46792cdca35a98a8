"""What is said of a plan: how it was read, and what could change its duration but was left out."""

import re
from collections.abc import Iterator

from vrkit_models.san.files.columns import PlanColumns, Rows, role_of, words_of
from vrkit_models.san.files.links import folded
from vrkit_models.san.files.outline import Outline
from vrkit_models.san.files.precedence import Precedences

_SHOWN = 5
_EMPTY = r"|-|none|n/?a|no|false|0+([.,]0+)? ?\D*"
# Words in a title, the cells that change nothing, and what is assumed in the column's place.
_UNMODELLED = (
    (
        r"constraint|(start|finish) no \w+ than|must (start|finish)|release date",
        r"as (soon|late) as possible|asap|alap|cs_alap",
        "every activity starts as soon as its links allow",
    ),
    (r"^task mode$", r"auto.*", "manually scheduled activities follow their links too"),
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


def counted(activities: int, links: int | None) -> str:
    what = f"{activities:,} activit{'y' if activities == 1 else 'ies'}"
    return f"{what} on arcs" if links is None else f"{what} and {_some(links, 'link')}"


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def outline_facts(rows: Rows, outline: Outline, links: Precedences | None) -> Iterator[str]:
    if links and links.naming is None:
        yield "activities go by their place among the rows, from 1"
    for places, noun, fate in (
        (outline.summaries, "summary row", "timed by the rows beneath"),
        (outline.inactive, "inactive row", "left out"),
        (outline.spanning, "summary or level-of-effort row", "left out"),
    ):
        if numbers := [str(rows[k][0]) for k in sorted(places)]:
            shown = ", ".join(numbers[:_SHOWN]) + ", ..." * (len(numbers) > _SHOWN)
            yield f"{_some(len(numbers), noun)} ({shown}) {fate}"
    if links and (between := outline.inactive & links.earlier & links.later):
        yield f"links pass through inactive rows, such as row {rows[min(between)][0]}"


def unmodelled(columns: PlanColumns, rows: Rows) -> Iterator[str]:
    """Warn of the columns that were left out, though their titles say that they matter."""
    found: dict[str, list[str]] = {}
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
                found.setdefault(assumed, []).append(repr(title))
                break
    for assumed, titles in found.items():
        which = (
            f"column {titles[0]} was" if len(titles) == 1 else f"columns {', '.join(titles)} were"
        )
        yield f"{which} left out: {assumed}"


def spanning_links(rows: Rows, outline: Outline, links: Precedences) -> Iterator[str]:
    if linked := outline.spanning & links.earlier:
        yield (
            f"row {rows[min(linked)][0]} spans other rows, and the file does not say which, so its "
            "links were left out; link the activities themselves, or add 'Outline Level'"
        )


def late_starts(
    columns: PlanColumns, rows: Rows, outline: Outline, links: Precedences, activities: list[int]
) -> Iterator[str]:
    """Dates may have held back some of the activities that wait for no other."""
    first = [rows[k] for k in activities if not links.later & {k, *outline.above(k)}]
    for k in columns.of("start")[:1]:
        starts = {re.sub(r"[ T]\d+:\d\d.*", "", cells[k]): row for row, cells in reversed(first)}
        if len(odd := sorted(row for start, row in starts.items() if start)) > 1:
            yield (
                f"column {columns.title(k)!r} was left out: activities with no predecessors all "
                f"start at once, though those in rows {odd[0]} and {odd[1]} have different "
                "starts there; link the later one, with a lag"
            )
