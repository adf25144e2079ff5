"""The results file of a study under way: it takes rows as they finish, and can be resumed."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from cde.study._format import Encoder, Layout
from cde.study._plan import Cell
from cde.study._reader import Contents, read_file
from cde.study._row import Row, describe


class Journal:
    """Opens the file, and finds the rows that it has. Another study's file is left alone."""

    def __init__(self, path: Path, cells: Sequence[Cell]) -> None:
        self._path = path
        self._places = {cell.fingerprint: place for place, cell in enumerate(cells)}
        parameters = list(dict.fromkeys(name for cell in cells for name in cell.settings))
        self._layout = Layout.standard(parameters)
        found = self._read(cells, parameters)
        self.rows = found.rows if found else []
        self._sortable = found is None or found.standard
        self._lines: dict[tuple[int, int], str | Row] = {self._place(row): row for row in self.rows}

        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("ab")
        if found is None:
            self._file.truncate(0)
            self._write(self._layout.header)
        else:
            self._layout = found.layout
            if path.stat().st_size > found.whole_bytes:
                self._file.truncate(found.whole_bytes)
            self._write("" if found.ends_line else self._layout.newline)
        self._encoder = Encoder(self._layout)

    def add(self, rows: Sequence[Row]) -> None:
        lines = [self._encoder.line(row) for row in rows]
        self._write("".join(lines))
        self._lines.update(zip(map(self._place, rows), lines, strict=True))

    def close(self) -> None:
        self._file.close()

    def put_in_order(self) -> None:
        """Makes a finished file the same whatever order the workers finished in."""
        order = sorted(self._lines)
        if not self._sortable or order == list(self._lines) or not self._path.is_file():
            return
        entries = map(self._lines.__getitem__, order)
        lines = (each if isinstance(each, str) else self._encoder.line(each) for each in entries)
        path = self._path.resolve()
        draft = path.with_name(f"{path.name}.{os.getpid()}.tmp")
        try:
            draft.write_bytes((self._layout.header + "".join(lines)).encode())
            shutil.copymode(path, draft)
            draft.replace(path)
        except OSError:  # every row is in the file already, and readers take any order
            draft.unlink(missing_ok=True)

    def _place(self, row: Row) -> tuple[int, int]:
        return self._places[row.fingerprint], row.run

    def _write(self, text: str) -> None:
        self._file.write(text.encode(self._layout.encoding))
        self._file.flush()

    def _read(self, cells: Sequence[Cell], parameters: list[str]) -> Contents | None:
        """The file's contents; None if there is no file, or nothing in it but a header."""
        path, header = self._path, self._layout.header.encode()
        if not path.exists():
            return None
        if path.stat().st_size <= len(header) and header.startswith(path.read_bytes()):
            return None
        found = read_file(path)
        if not found.rows and not found.torn:
            return None
        advice = "Write to another file, or delete this one to start again"
        for row in found.rows:
            if row.fingerprint not in self._places:
                name = f"{describe(row.method, row.settings)} on {row.problem} (D={row.dim})"
                same_place = any(str(cell) == name for cell in cells)
                fault = (
                    "with another seed or other options" if same_place else "which this one lacks"
                )
                raise ValueError(f"{path} holds another study: it has {name}, {fault}. {advice}")
        for name in parameters:
            if name not in found.layout.parameters:
                raise ValueError(f"{path} holds another study, with no grid over {name}. {advice}")
        return found
