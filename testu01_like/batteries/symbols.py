"""The test of the unpacked symbols in a file of narrow values, such as throws of a die."""

from testu01_like.battery import Step
from testu01_like.classical.symbols import FEWEST, MOST_SYMBOLS, Symbols
from testu01_like.inputs.subject import Subject


def symbol_steps(subject: Subject, words: int) -> list[Step]:
    """Return a step that counts the symbols in the first `words` words, if the input has symbols.

    A small sample cannot be shared out, so this step sees the values that the others see too.
    """
    if subject.symbols is None or subject.symbols.count > MOST_SYMBOLS:
        return []
    n, source = subject.symbols.first(words)
    return [Step(Symbols(n, subject.symbols.count), source, rereads=True)] if n >= FEWEST else []
