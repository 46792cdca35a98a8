"""SequentialBattery: a battery whose tests all watch the same words, until one of them fails."""

from abc import ABC, abstractmethod
from typing import Any

from testu01_like.battery import Battery
from testu01_like.inputs.subject import Subject
from testu01_like.report import BatteryReport


class SequentialBattery(Battery, ABC):
    """It has no plan of steps: the runner hands it the subject."""

    @abstractmethod
    def watch(self, subject: Subject, settings: dict[str, Any], threads: int) -> BatteryReport:
        """Read the subject once, with the tests shared among so many threads."""
