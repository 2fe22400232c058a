# SPDX-License-Identifier: MIT
"""regelctl graph, as Graphviz understands it."""

import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from support import EXAMPLES, one_loop, regelctl, regelctl_json, write

OVEN = EXAMPLES / "oven.conf"


def render(form, *arguments):
    result = subprocess.run(["dot", f"-T{form}"], input=regelctl("graph", *arguments).stdout,
                            capture_output=True, text=True, check=True)
    assert not [line for line in result.stderr.splitlines() if not line.startswith("Fontconfig")]
    return result.stdout


def layout(*arguments):
    graph = json.loads(render("json", *arguments))
    names = [item["name"] for item in graph["objects"]]
    clusters = {item["name"]: [names[n] for n in item["nodes"]] for item in graph["objects"] if "nodes" in item}
    return clusters, {(names[e["tail"]], names[e["head"]], e.get("style")) for e in graph.get("edges", [])}


def test_a_cluster_for_each_loop_and_an_edge_for_each_wire():
    assert layout(OVEN) == (
        {"cluster_oven": ["oven.temp", "oven.ctl", "oven.heater"], "cluster_model": ["model.heat"]},
        {("oven.temp", "oven.ctl", None), ("oven.ctl", "oven.heater", None),
         ("oven.heater", "model.heat", None), ("model.heat", "oven.temp", "dotted")})
    assert {"from": "oven.temp.out", "to": "oven.ctl.pv", "kind": "wire"} in regelctl_json("graph", OVEN)["wires"]


def test_one_loop_comes_with_what_feeds_it():
    assert layout(OVEN, "model") == ({"cluster_oven": ["oven.heater"], "cluster_model": ["model.heat"]},
                                     {("oven.heater", "model.heat", None)})
    assert "did you mean 'oven'" in regelctl("graph", OVEN, "ovn", status=1).stderr


def test_a_template_is_one_block(tmp_path):
    path = write(tmp_path / "a.conf", one_loop("""
        node = { type = "cascade"; pv = "prev(edge)"; };
        edge = { type = "value"; in = "node.inner.i * node.inner.i + t.period"; };"""))
    assert layout(path)[1] == {("t.edge", "t.node", "dashed"), ("t.node", "t.edge", None), ("t", "t.edge", None)}


@pytest.mark.parametrize("text", [
    'say "hi" <b>&</b> ]]>', "C:\\new\\N \\G \\l end\\", "&amp; &lt;x&gt; &#65;", "{a|b} -> ; // #", "温度 °C 🔥"])
def test_descriptions_stay_text(tmp_path, text):
    quoted = json.dumps(text, ensure_ascii=False)
    path = write(tmp_path / "a.conf", f"""loops = {{ t = {{ period = "1s"; description = {quoted};
        blocks = {{ b = {{ type = "value"; description = {quoted}; unit = {quoted}; }}; }}; }}; }};""")
    texts = [item.text for item in ElementTree.fromstring(render("svg", path)).findall(".//{*}text")]
    assert texts.count(text) == 2 and f"value, {text}" in texts


@pytest.mark.parametrize("text", ["", " ", "a\\nb\\x1b\\t", "x" * 50000, "ä " * 200], ids=len)
def test_odd_descriptions_are_drawn(tmp_path, text):
    path = write(tmp_path / "a.conf", one_loop(f'b = {{ type = "value"; description = "{text}"; }};'))
    assert int(ElementTree.fromstring(render("svg", path)).get("width").removesuffix("pt")) < 800


def blocks_in(text):
    """The names of the groups at loops.LOOP.blocks.BLOCK, or of their copies."""
    groups, suffixes = [], [""]
    for name, brace, copies in re.findall(r"(?:(\w+)\s*=\s*)?([{}])|copies = (\d+)", re.sub(r'"[^"]*"|#.*', "", text)):
        if copies:
            suffixes = range(1, int(copies) + 1)
            continue
        if brace == "}" and len(groups) == 4:
            if groups[::2] == ["loops", "blocks"]:
                yield from (f"{groups[1]}.{groups[3]}{suffix}" for suffix in suffixes)
            suffixes = [""]
        groups = [*groups, name] if brace == "{" else groups[:-1]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.conf")), ids=lambda path: path.stem)
def test_the_examples_are_drawn_whole(path):
    drawn = {name for names in layout(path)[0].values() for name in names}
    assert drawn == set(blocks_in(path.read_text()))
    assert drawn == {block["name"] for block in regelctl_json("graph", path)["blocks"]}
