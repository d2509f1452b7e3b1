"""A row of the benchmark's table."""

from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        met = {None: "", True: "yes", False: "**no**"}[None if self.met is None else bool(self.met)]
        return f"| {self.what} | {self.target} | {self.measured} | {met} |"


HEAD = "|  | Target | Measured | Met |\n| --- | --- | --- | --- |"
