"""Use what an extra is for, in an environment that has no other. The argument names the extra."""

import subprocess
import sys
from pathlib import Path

import fdsp

ROADS = [("a", "b", 2), ("b", "c", 3), ("a", "c", 9)]


def networkx():
    import networkx as nx

    import fdsp.nx

    graph = fdsp.nx.DiGraph()
    graph.add_weighted_edges_from(ROADS)
    assert nx.dijkstra_path_length(graph, "a", "c") == 5 and fdsp.nx.call_counts


def dask():
    with fdsp.dask.ShardedSSSP(ROADS, ["a"]) as roads:
        assert roads.distance("a", "c") == 5


def files():
    import openpyxl
    import pyarrow.parquet

    names, book = ["source", "target", "weight"], openpyxl.Workbook()
    edges = [
        f'<edge source="{u}" target="{v}"><data key="w">{w}</data></edge>' for u, v, w in ROADS
    ]
    Path("roads.graphml").write_text(
        '<graphml><key id="w" for="edge" attr.name="weight" attr.type="int"/>'
        f'<graph edgedefault="directed">{"".join(edges)}</graph></graphml>'
    )
    pyarrow.parquet.write_table(pyarrow.table([*zip(*ROADS, strict=True)], names), "roads.parquet")
    for row in (names, *ROADS):
        book.active.append(row)
    book.save("roads.xlsx")
    for suffix in ("graphml", "parquet", "xlsx"):
        assert fdsp.DynamicSSSP(fdsp.read_graph(f"roads.{suffix}")).distance("a", "c") == 5


def hierarchy():
    assert fdsp.DynamicSSSP(ROADS, method="hierarchy").distance("a", "c") == 5


def plot():
    Path("log.csv").write_text("time,source,target\n1,a,b\n2,b,c\n3,a,c\n")
    replay = ["replay", "log.csv", "--source", "a", "--plot", "log.png", "--quiet"]
    subprocess.run([sys.executable, "-m", "fdsp", *replay], check=True, stdout=subprocess.DEVNULL)
    assert Path("log.png").read_bytes().startswith(b"\x89PNG")


def frames():
    assert fdsp.DynamicSSSP(fdsp.Graph(ROADS).to_frame()).distance("a", "c") == 5


if __name__ == "__main__":
    extras = [networkx, dask, files, hierarchy, plot, frames]
    for use in extras if sys.argv[1] == "all" else [globals()[sys.argv[1]]]:
        use()
