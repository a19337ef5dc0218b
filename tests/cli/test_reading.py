"""The flags that say how a file is read."""

import json
import shlex

import pytest

TABLES = [
    "name,bus0,bus1,length\nL1,a,b,2\nL2,b,c,3\n",
    "1 7 9 2.5\n1 7 4 3.5\n2 9 4 1.5\n",
    "from,to,dist to coast,dir\na,b,1,-1\nb,c,2,0\nc,d,3,\nTotal,all,6,1\n",
    "from,to,km,class\na,b,1,B\nb,c,2,N\nc,NA,1,FT\n",
]


def facts_of(run, path, *flags):
    status, out, err = run("info --jsonl", path, *flags)
    assert status == 0, err
    return json.loads(out[0]), err


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("more", [[], ["--updates"]])
def test_the_flags_that_info_prints_read_the_same_in_silence(run, tmp_path, table, more):
    (path := tmp_path / "edges.txt").write_text(table)
    guessed, warning = facts_of(run, path, *more)
    assert warning.count("warning:") == 1
    pinned, silence = facts_of(run, path, *more, *shlex.split(guessed.pop("flags")))
    assert not silence
    same = ("nodes", "edges", "first edges", "updates")
    assert [*map(pinned.get, same)] == [*map(guessed.get, same)]


def test_the_flags_for_words_lines_keys_and_columns(run, tmp_path):
    (path := tmp_path / "edges.csv").write_text("a,b\nu,v,km,t,lanes\n1,2,-3,S,4\n2,1,,R,2\n")
    flags = "--skip 1 --directions S=forward --directions R=backward --key-each-row --negative"
    facts, said = facts_of(run, path, *flags.split(), "--missing", 5, "--keep", "lanes")
    assert not said
    assert facts["first edges"] == ["1 -> 2, weight -3, key 0", "1 -> 2, weight 5, key 1"]
    assert facts["kept lanes"] == "4, 2"
    status, _, said = run("info", path, "--directions", "S")
    assert (status, "WORD=MEANING" in said) == (2, True)
