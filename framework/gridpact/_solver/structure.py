"""What the solver may know of a problem's shape, beyond its matrices."""

from dataclasses import dataclass

from gridpact._arrays import Floats, Ints


@dataclass(frozen=True)
class Structure:
    """Columns and rows are the design's, then each scenario's. Any further ones link them."""

    design_columns: int
    design_rows: int
    period_columns: int
    period_rows: int
    probabilities: Floats
    features: Floats  # a row for each scenario; alike rows mark alike scenarios
    member_of_row: Ints  # -1 for a row that belongs to no single member

    @property
    def linking_rows(self) -> int:
        """How many rows come after the scenarios'."""
        return (
            len(self.member_of_row) - self.design_rows - len(self.probabilities) * self.period_rows
        )
