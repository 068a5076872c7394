"""Time and peak memory of reading a table into a population: `python benchmarks/reading.py [ROWS ...]`.

The ROWS are those of CSV files. Workbooks have 100,000 rows, and are also read by pandas with calamine.
"""

import argparse
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from measuring import header, in_new_process, peak_megabytes, row

from fairtargets import instances

DECIMALS = {"integers": 0, "15-digit decimals": None}
WORKBOOK_ROWS = 100_000


def write(path: Path, rows: int, decimals: int | None) -> None:
    population = instances.generate(n=rows, groups=4, capacity=(30, 120), decimals=decimals)
    instances.write_population(path, population)


def measure(path: Path) -> tuple[int, float, float]:
    """Rows read, seconds without imports, and the peak megabytes of the whole process."""
    read = instances.read
    start = time.perf_counter()
    population = read(path, skill="skill", capacity_column="capacity", group="group")
    seconds = time.perf_counter() - start
    return len(population), seconds, peak_megabytes()


def gradebook() -> list[list[object]]:
    people = instances.generate(n=WORKBOOK_ROWS, groups=4, capacity=(30, 120), decimals=1)
    columns = zip(people.group.tolist(), people.skill.floats().tolist(), people.capacity.floats().tolist(), strict=True)
    rows = [[number, f"Student {number}", *cells] for number, cells in enumerate(columns)]
    return [["id", "name", "group", "skill", "capacity"], *rows]


def write_xlsx(path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for cells in gradebook():
        sheet.append(cells)
    book.save(path)


def write_ods(path: Path) -> None:
    def cell(value: object) -> str:
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>" for cells in gradebook())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Marks">{rows}</table:table>')


def least_seconds(read: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        read()
        times.append(time.process_time() - start)
    return min(times)


def compare_with_pandas(path: Path) -> tuple[float, float]:
    import pandas

    ours = least_seconds(lambda: instances.read(path, skill="skill", capacity_column="capacity", group="group"))
    return ours, least_seconds(lambda: pandas.read_excel(path, engine="calamine"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[10**6, 10**7])
    sizes = parser.parse_args().rows
    print("| numbers | rows | file, MB | seconds | peak memory, MB |\n| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "agents.csv")
        for kind, decimals in DECIMALS.items():
            for size in sizes:
                in_new_process(write, path, size, decimals)
                rows, seconds, peak = in_new_process(measure, path)
                megabytes = path.stat().st_size / 1e6
                print(f"| {kind} | {rows:,} | {megabytes:.0f} | {seconds:.2f} | {peak:.0f} |", flush=True)
        header("workbook", "seconds", "pandas with calamine", "ratio")
        for kind, writer in {"xlsx": write_xlsx, "ods": write_ods}.items():
            in_new_process(writer, path := Path(folder, f"agents.{kind}"))
            ours, theirs = in_new_process(compare_with_pandas, path)
            row(kind, ours, theirs, ours / theirs)


if __name__ == "__main__":
    main()
