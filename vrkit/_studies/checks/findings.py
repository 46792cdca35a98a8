"""What `check` found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from vrkit._reports.report import Report
from vrkit._reports.table import Table
from vrkit._studies.checks.contract import ALPHA, Status

_LISTED = 20

Lines = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Finding:
    kind: str
    name: str
    check: str
    status: Status
    detail: str
    """What failed, why the check was skipped, or how close a pass was."""
    plugin: str | None

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}, {self.check}: {self.detail}"


@dataclass(frozen=True, repr=False)
class Checks(Report):
    """What `check` found: a finding for each check, and a verdict.

    A finding has `kind`, `name`, `check`, `status`, `detail` and `plugin`.
    """

    findings: Sequence[Finding]
    _settings: Mapping[str, Any]

    @property
    def failed(self) -> list[Finding]:
        """The checks that failed."""
        return [finding for finding in self.findings if finding.status == "failed"]

    @property
    def skipped(self) -> list[Finding]:
        """The checks that could not tell. They are neither passes nor failures."""
        return [finding for finding in self.findings if finding.status == "skipped"]

    @property
    def verdict(self) -> str:
        """It is "fail" if any check failed, "skipped" if none could be made, and else "pass"."""
        if self.failed:
            return "fail"
        return "pass" if len(self.skipped) < len(self.findings) else "skipped"

    def header(self) -> Mapping[str, Any]:
        return {**self._settings, "false_alarm": ALPHA, "verdict": self.verdict}

    def conclusion(self) -> str:
        return self._summary(naming=True)

    def records(self) -> list[dict[str, Any]]:
        return [asdict(finding) for finding in self.findings]

    def table(self) -> Table:
        subjects = [list(group) for _, group in groupby(self.findings, lambda f: (f.kind, f.name))]
        alike: dict[tuple[str, Lines], list[str]] = {}
        for findings in subjects:
            lines = _lines(findings, in_full=len(subjects) == 1)
            alike.setdefault((findings[0].kind, lines), []).append(findings[0].name)
        rows = []
        for (kind, lines), names in alike.items():
            labels = [f"{kind} {', '.join(names)}", *[""] * (len(lines) - 1)]
            rows += [[label, *line] for label, line in zip(labels, lines, strict=True)]
        return Table(["what", "status", "checks"], rows, below=[self._summary(len(subjects) > 1)])

    def _summary(self, naming: bool) -> str:
        count = Counter(finding.status for finding in self.findings)
        text = f"{count['passed']} passed, {count['failed']} failed, {count['skipped']} skipped."
        culprits = dict.fromkeys(f"{finding.kind} {finding.name}" for finding in self.failed)
        return f"{text} Failed: {', '.join(culprits)}." if naming and culprits else text

    def __repr__(self) -> str:
        return f"<vrkit checks: {self._summary(True)}>"


def _lines(findings: Sequence[Finding], in_full: bool) -> Lines:
    """Checks that ended alike share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for status in ("failed", "passed", "skipped"):
        for finding in findings:
            if finding.status == status:
                detail = finding.detail if in_full or status != "passed" else ""
                alike.setdefault((status, detail), []).append(finding.check)
    lines = []
    for (status, detail), checks in alike.items():
        more = f" and {len(checks) - _LISTED} more" if len(checks) > _LISTED else ""
        text = ", ".join(checks[:_LISTED]) + more + (f": {detail}" if detail else "")
        lines.append(("FAILED" if status == "failed" else status, text))
    return tuple(lines)
