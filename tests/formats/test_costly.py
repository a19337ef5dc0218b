"""Small files that stand for much more, read by a process whose memory is really limited."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile

import pytest

# Loading the libraries maps memory for each core, so the limit is set on top of that.
READER = """
import importlib, pathlib, resource, sys, warnings
import fdsp, psutil
for module in ("openpyxl", "pyarrow.parquet", "narwhals.stable.v2"):
    importlib.import_module(module)
warnings.simplefilter("ignore")
fdsp.read_graph(pathlib.Path(sys.argv[1], "repeated.parquet"))
limit = psutil.Process().memory_info().data + (384 << 20)
resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        print(path.name, fdsp.read_graph(path).edge_count)
    except (fdsp.FormatError, fdsp.TooLarge) as error:
        print(path.name, error)
"""
EDGE = '<edge source="a" target="{}"'
EXPANDS = "times its size"


def many(pattern, count):
    return "".join(pattern.format(i) for i in range(count))


def packed(text):
    return gzip.compress(text.encode(), 6)


def workbook(rows):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["from", "to"])
    book.save(plain := io.BytesIO())
    with (
        zipfile.ZipFile(plain) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).decode().replace("</sheetData>", rows + "</sheetData>")
            )
    return file.getvalue()


def parquet(count, text):
    arrow, writer = map(pytest.importorskip, ("pyarrow", "pyarrow.parquet"))
    note = arrow.DictionaryArray.from_arrays([0] * count, [text])
    table = arrow.table({"source": range(count), "target": range(1, count + 1), "note": note})
    writer.write_table(table, file := io.BytesIO(), store_schema=False)
    return file.getvalue()


def cases():
    """Return each file, and its number of edges or a part of its refusal."""
    nodes, two = "{" + many("{} ", 440) + "}", "node [ id 1 ] node [ id 2 ]"
    row = '<row r="{0}"><c><v>{0}</v></c><c><v>0</v></c><c r="XFD{0}" s="0"/></row>'
    return {
        "braces.dot": ("digraph {" + ("{" * 8 + "a->b" + "}" * 8) * 100 + "}", 1),
        "product.dot": ("digraph {{ {{{0}}} -> {{{0}}} }}".format(many("{} ", 3000)), "far more"),
        "defaults.dot": (f"digraph {{ edge[{many('a{}=1 ', 31)}] {nodes}->{nodes} }}", "far more"),
        "blank.gml": ("\n" * 200_000 + f"graph [ {two} edge [ source 1 target 2 ] ]", 1),
        "blank.gz": (packed("\n" * 5_000_000 + "1 2"), "empty lines"),
        "line.gz": (packed("a," * 5_000_000), EXPANDS),
        "quoted.gz": (packed('"a b" c\n' * 1_000_000), EXPANDS),
        "dot.gz": (packed("digraph {" + "a->b;" * 1_000_000 + "}"), EXPANDS),
        "keys.graphml": (
            "<graphml>{}<graph>{}</graph></graphml>".format(
                many('<key id="k{}"><default>1</default></key>', 5000), many(EDGE + "/>", 20_000)
            ),
            20_000,
        ),
        "nested.gexf": (
            f"<gexf><graph>{many(EDGE + '>', 30_000)}{'</edge>' * 30_000}</graph></gexf>",
            30_000,
        ),
        "fields.json": (json.dumps([{"u": 1, "v": 2, i: 1} for i in range(20_000)]), "too few"),
        "short.csv": (f"op,from,to{many(',c{}', 3000)}\n" + "add,a,b\n" * 50_000, "leave out"),
        "last.xlsx": (workbook("".join(map(row.format, range(2, 2002)))), 2000),
        "cells.xlsx": (workbook("<row>" + "<c/>" * 4_000_000 + "</row>"), EXPANDS),
        "repeated.parquet": (parquet(100_000, "x" * 10_000), 100_000),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="its blocks are larger")
def test_each_is_read_or_refused_under_a_limit(tmp_path):
    files = cases()
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    run = subprocess.run(
        [sys.executable, "-c", READER, tmp_path], capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
    found = dict(line.split(" ", 1) for line in run.stdout.splitlines())
    for name, (_, expected) in files.items():
        said = found[name]
        assert said == str(expected) if isinstance(expected, int) else expected in said, (
            name,
            said,
        )
