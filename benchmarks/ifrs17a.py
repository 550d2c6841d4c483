"""Times lifelib's `ifrs17a` template with each group copied so many times: python benchmarks/ifrs17a.py DIR COPIES

Prints its seconds for a group and a period. Its imports of Python modules are not counted.
"""

import os
import runpy
import sys
import warnings
from importlib import import_module
from pathlib import Path
from time import perf_counter

import lifelib
import openpyxl

PERIODS = 2


def multiply(workbook, copies):
    """Repeats every row that names a group, under new names."""
    book = openpyxl.load_workbook(workbook)
    for sheet in book:
        header, *rows = sheet.values
        naming = {"SystemName"} if sheet.title.startswith("GroupOf") else {"DataNode", "LinkedDataNode"}
        for copy in range(1, copies) if naming & set(header) else ():
            for row in rows:
                sheet.append(
                    [
                        f"{cell}x{copy}" if cell and name in naming else cell
                        for name, cell in zip(header, row, strict=True)
                    ]
                )
    book.save(workbook)


def main(folder, copies):
    lifelib.create("ifrs17a", str(folder))
    for workbook in (folder / "Files/ifrs17-template").glob("*_CH*.xlsx"):
        multiply(workbook, copies)
    os.chdir(folder)
    # The peer's own package is called ifrs17 too.
    sys.path.insert(0, str(folder))
    import_module("ifrs17.ImportScopeCalculation")
    start = perf_counter()
    results = runpy.run_path("template.py")["ifrsvars"]
    print((perf_counter() - start) / (results["DataNode"].nunique() * PERIODS))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]).resolve(), int(sys.argv[2]))
