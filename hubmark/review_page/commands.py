"""This module writes the commands that the review page offers for pasting into a shell."""

from dataclasses import dataclass
from pathlib import Path

from assets.core.commands import command_line, command_words


@dataclass(frozen=True)
class CommandBuilder:
    """This class writes shell-quoted `hubmark` commands for one workspace and market."""

    home: Path
    market: str

    def __call__(self, command: str, *arguments: str, **options: object) -> str:
        """Write a command for this market. The options `first` and `last` become --from and --to."""
        return command_line(self.home, command_words(command, self.market, *arguments, **options))
