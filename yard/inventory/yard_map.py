"""Lays the yard's spots out on a grid, by their positions.

The building is on the left and trailers lie across, so that plates read level. The grid keeps the spots' order, and
not their scale: no two spots overlap however close their positions are, and an empty stretch shrinks to one line.
"""

from dataclasses import dataclass

from yard import spots
from yard.models import Door, Move, Trailer, Visit
from yard.models.trailers import Spot, spot_name
from yard.state import YardState


@dataclass(frozen=True)
class Cell:
    spot: Spot
    # Both count from 1. Lines run along the building, and columns lead away from it.
    line: int
    column: int
    trailer: Trailer | None
    visit: Visit | None
    # The move of its trailer, or the one that is bound for it.
    move: Move | None

    @property
    def name(self) -> str:
        return spot_name(self.spot)

    @property
    def is_door(self) -> bool:
        return isinstance(self.spot, Door)


def cells(state: YardState) -> list[Cell]:
    """Return a cell for each door and place, column by column."""
    trailers = {trailer.spot: trailer for trailer in state.trailers}
    trucks: dict[Spot | None, Visit] = {visit.parking: visit for visit in state.visits}
    trucks |= {visit.operation.door: visit for visit in state.at_doors().values()}
    moves = {spot: move for move in state.moves for spot in (move.trailer.spot, move.to)}
    return [
        Cell(spot, line, column, trailers.get(spot), trucks.get(spot), moves.get(spot))
        for spot, (line, column) in grid(spots.positions(state.doors, state.places)).items()
    ]


def grid(positions: dict[Spot, tuple[float, float]]) -> dict[Spot, tuple[int, int]]:
    """Return each spot's line and column."""
    rows: list[list[Spot]] = []
    for spot in sorted(positions, key=lambda spot: positions[spot][1]):
        if not rows or positions[spot][1] - positions[rows[-1][0]][1] > spots.LENGTH / 2:
            rows.append([])
        rows[-1].append(spot)
    # Spots that lie about as far along the building share a line, unless they are in the same row.
    found: dict[Spot, tuple[int, int]] = {}
    column_of = {spot: column for column, row in enumerate(rows, start=1) for spot in row}
    line, began, taken = 0, float("-inf"), set[int]()
    for spot in sorted(positions, key=lambda spot: positions[spot][0]):
        along, column = positions[spot][0], column_of[spot]
        if column in taken or along - began > 0.75 * spots.WIDTH:
            line += 2 if line and along - began > 3 * spots.WIDTH else 1
            began, taken = along, set()
        taken.add(column)
        found[spot] = line, column
    return dict(sorted(found.items(), key=lambda item: item[1][::-1]))
