"""Report: anything that a command prints, in each of the output formats."""

import csv
import io
import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import vrkit
from vrkit._errors import UsageError, unknown
from vrkit._files import PICTURES, TEXTS, check_writable, format_of, write_whole
from vrkit._json import strict
from vrkit._reports import page
from vrkit._reports.plot import Plot
from vrkit._reports.table import Table, printable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

R = TypeVar("R", bound="Report")

FORMAT_VERSION = 1
FORMATS = ("table", "json", "csv", "markdown", "html")
# Where a spreadsheet would begin a formula. Many split a line at semicolons, whatever the quotes.
_FORMULA = re.compile(r"(?:^(?=\s*[=+\-@\uff1d\uff0b\uff0d\uff20])|(?<=[;\n])(?=[=+\-@]))")


class Report(ABC):
    """The base of every report: it prints, saves, plots and becomes a frame.

    A subclass gives its figures once for programs and once for people.
    """

    _call: str | None = None
    """The Python call that made it, where `records_call` saw one."""
    _appendix = page.Appendix()

    @abstractmethod
    def header(self) -> Mapping[str, Any]:
        """Return the top level of the JSON form: above all, what is needed to repeat the run."""

    @abstractmethod
    def records(self) -> Sequence[Mapping[str, Any]]:
        """Return the results at full precision: the rows of JSON, CSV and the frame."""

    @abstractmethod
    def table(self) -> Table:
        """Return the results as people read them."""

    def cautions(self) -> Sequence[str]:
        """Return the warnings that the command line prints to standard error."""
        return ()

    def conclusion(self) -> str:
        """Return what was found, in a sentence or two, for the top of the page."""
        return ""

    def plots(self) -> Sequence[Plot]:
        """Return the pictures, the main one first."""
        return ()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw what `--plot` draws.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw the first panel. By default all go on a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the first panel.
        """
        from vrkit._reports import canvas

        plots = self._main_plots()
        return canvas.shown(plots) if ax is None else canvas.draw(plots[0], ax)

    def save(self, path: str | os.PathLike[str], *, command: str | None = None) -> None:
        """Write a file, whole or not at all, of the kind that its name ends in.

        Parameters
        ----------
        path : path
            A page (.html), a picture (.png, .svg, .pdf), or .csv, .json or .md.
        command : str, optional
            What the page gives as the way to repeat the work; by default, the Python call.

        Examples
        --------
        >>> vrkit.run("san", n=1000).save("san.html")
        """
        format = format_of(path, TEXTS | PICTURES)
        check_writable(path)
        if format in PICTURES.values():
            from vrkit._reports import canvas

            return write_whole(path, canvas.picture(self._main_plots(), format))
        text = self._page(command) if format == "html" else self.render(format)
        return write_whole(path, f"{text}\n".encode())

    def to_frame(self) -> "pd.DataFrame":
        """Return the records as a pandas frame, with the header in its `attrs`."""
        import pandas as pd

        frame = pd.DataFrame(list(self.records()))
        frame.attrs.update(strict(self.header()))
        return frame

    def render(self, format: str = "table") -> str:
        """Return the report as "table", "json", "csv", "markdown" or "html", which is the page."""
        if format == "html":
            return self._page(None)
        if format == "table":
            return self.table().text()
        if format == "markdown":
            return self.table().markdown()
        if format == "csv":
            return _csv(strict(self.records()))
        if format == "json":
            stamp = {"format_version": FORMAT_VERSION, "version": vrkit.__version__}
            document = {**stamp, **self.header(), "results": self.records()}
            return json.dumps(strict(document), indent=2, allow_nan=False)
        raise unknown("format", format, FORMATS)

    def __str__(self) -> str:
        warnings = (f"warning: {printable(text)}" for text in self.cautions())
        return "\n".join([self.render(), *warnings])

    def _repr_html_(self) -> str:
        return page.fragment(self)

    def _chosen(self, asked: str) -> str:
        """Return the recipe that was run in place of the one asked for, as by `auto`."""
        return asked

    def _page(self, command: str | None) -> str:
        return page.page(self, strict(self.header()), command or self._call, self._appendix)

    def _main_plots(self) -> list[Plot]:
        if plots := [plot for plot in self.plots() if not plot.page_only]:
            return plots
        raise UsageError(f"a {type(self).__name__} has no plot.")


def with_appendix(report: R, appendix: page.Appendix) -> R:
    object.__setattr__(report, "_appendix", appendix)  # most reports are frozen
    return report


def _csv(records: list[dict[str, Any]]) -> str:
    page = io.StringIO()
    columns = list(dict.fromkeys(key for record in records for key in record))
    writer = csv.writer(page, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(record.get(key)) for key in columns] for record in records)
    return page.getvalue().rstrip("\n")


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    if isinstance(value, dict):
        value = json.dumps(value, ensure_ascii=False)
    return _FORMULA.sub("'", printable(value)) if isinstance(value, str) else value
