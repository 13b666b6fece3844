"""This module writes the commands that the review page offers for pasting into a shell."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class CommandBuilder:
    """This class writes shell-quoted `hubmark` commands for one workspace and market."""

    home: Path
    market: str

    def __call__(self, command: str, *arguments: str, **options: object) -> str:
        """Write a command for this market. The options `first` and `last` become --from and --to."""
        names = {"first": "from", "last": "to"}
        flags = [word for name, given in options.items() for word in (f"--{names.get(name, name)}", str(given))]
        looks_like_an_option = any(argument.startswith("-") for argument in arguments)
        words = [*flags, "--", self.market, *arguments] if looks_like_an_option else [self.market, *arguments, *flags]
        return self.of_words([command, *words])

    def of_words(self, words: Sequence[str]) -> str:
        """Write a command from its words, with `hubmark --home DIR` before them."""
        return shlex.join(["hubmark", "--home", str(self.home), *words])
