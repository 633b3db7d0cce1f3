"""A suite's results as a table, as ratios to its first row of each group, and as plots."""

import importlib
import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from statistics import geometric_mean

from contenders import Result

Axis = tuple[str, Callable[[Result], float]]
TIME: Axis = ("seconds", lambda result: result.seconds)
MEMORY: Axis = ("peak memory, MB", lambda result: result.megabytes)
CUT: Axis = ("cut ratio", lambda result: result.cut / max(result.edges, 1))
VOLUME: Axis = ("volume", lambda result: result.volume)
NMI: Axis = ("anchor NMI", lambda result: result.nmi)
# What a suite's lines run along. The other suites get bars.
ALONG: dict[str, Axis] = {
    "anchors": ("anchors", lambda result: result.people),
    "size": ("edges", lambda result: result.edges),
    "parts": ("k", lambda result: result.k),
    "paper": ("k", lambda result: result.k),
}


def cell(text: str) -> str:
    return "".join(f"\\{letter}" if letter in "\\|<>*_`[]" else letter for letter in text)


def table(results: list[Result]) -> str:
    lines = [
        "| input | k | contender | seconds | reading | peak MB | cut | volume | imbalance | together | NMI | rounds | MB sent |",
        "| --- | ---: | --- |" + " ---: |" * 10,
    ]
    for it in results:
        anchors = f"{it.agreement:.3f} | {it.nmi:.3f}" if it.people else " | "
        traffic = f"{it.rounds} | {it.sent_megabytes:.0f}" if it.rounds else " | "
        reading = f"{it.reading:.0%}" if it.reading else ""
        costs = f"{it.seconds:.3f} | {reading} | {it.megabytes:.0f}"
        figures = f"{costs} | {it.cut:,.0f} | {it.volume:,.0f} | {it.imbalance:.3f} | {anchors} | {traffic}"
        lines.append(f"| {cell(it.workload)} | {it.k} | {it.contender} | {figures} |")
    return "\n".join(lines) + "\n"


def ratios(results: list[Result]) -> str:
    """Each of our contenders over each peer that ran on the same input and k, as geometric means."""
    pairs: dict[tuple[str, str], list[tuple[Result, Result]]] = defaultdict(list)
    for ours in (result for result in results if result.contender.startswith("synpart")):
        for peer in (result for result in results if not result.contender.startswith("synpart")):
            if (ours.workload, ours.k) == (peer.workload, peer.k) and ours.cut and peer.cut:
                pairs[ours.contender, peer.contender].append((ours, peer))
    lines = ["| ours | over | cases | time | memory | cut | volume |", "| --- | --- |" + " ---: |" * 5]
    for (name, other), cases in pairs.items():
        values = [value for _, value in (TIME, MEMORY, CUT, VOLUME)]
        means = [geometric_mean(value(ours) / value(peer) for ours, peer in cases) for value in values]
        lines.append(f"| {name} | {other} | {len(cases)} | " + " | ".join(f"{mean:.3f}" for mean in means) + " |")
    return "\n" + "\n".join(lines) + "\n" if pairs else ""


def plot_time_against_cut(results: list[Result], file: Path) -> None:
    """Each peer on each graph, in multiples of our time and our cut. What lies left of or below the cross beats us."""
    figure = importlib.import_module("matplotlib.figure").Figure(figsize=(9, 5), layout="constrained")
    panel, ours = figure.subplots(), {result.workload: result for result in results if result.contender == "synpart"}
    peers = dict.fromkeys(result.contender for result in results if result.contender != "synpart")
    for colour, peer in enumerate(peers):
        own = [result for result in results if result.contender == peer]
        points = [(it.seconds / ours[it.workload].seconds, it.cut / max(ours[it.workload].cut, 1)) for it in own]
        panel.scatter(*zip(*points), color=f"C{colour}", marker="os^D"[colour % 4], label=peer)
        for result, point in zip(own, points):
            panel.annotate(result.workload, point, (4, 3), textcoords="offset points", fontsize=7, color=f"C{colour}")
    panel.scatter([1], [1], color="black", marker="*", s=160, label="synpart", zorder=3)
    panel.axhline(1, color="grey", linewidth=0.7)
    panel.axvline(1, color="grey", linewidth=0.7)
    panel.set_xscale("log", base=2)
    # A peer that cuts several times as much would squeeze all other points together.
    if panel.get_ylim()[1] > 1.5:
        panel.set_yscale("symlog", linthresh=1.15, linscale=25)
        panel.set_yticks([0.95, 1, 1.05, 1.1, 1.5, 3])
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_formatter("{x:g}")
    panel.set_xlabel("its time over ours: left of the line it is faster")
    panel.set_ylabel("its cut over ours: below the line it cuts less")
    panel.legend()
    figure.savefig(file, metadata={"Date": None})


def plot(suite: str, results: list[Result], file: Path) -> None:
    importlib.import_module("matplotlib").rcParams.update(
        {"svg.fonttype": "none", "svg.hashsalt": "0", "text.parse_math": False}
    )
    if suite == "graphs":
        plot_time_against_cut(results, file)
        return
    axes = [TIME, CUT, NMI] if suite == "paper" else [TIME, MEMORY, CUT]
    height = 3.2 if suite in ALONG else 1.0 + 0.25 * len(results)
    figure = importlib.import_module("matplotlib.figure").Figure(figsize=(11, height), layout="constrained")
    panels = figure.subplots(1, len(axes), sharey=suite not in ALONG)
    names = list(dict.fromkeys(result.contender for result in results))
    for panel, (title, value) in zip(panels, axes):
        panel.set_title(title)
        if suite not in ALONG:
            labels = [f"{result.workload}, k = {result.k}: {result.contender}" for result in results]
            colours = [f"C{names.index(result.contender)}" for result in results]
            panel.barh(labels[::-1], [value(result) for result in results][::-1], color=colours[::-1])
            continue
        label, along = ALONG[suite]
        for name in names:
            own = sorted((result for result in results if result.contender == name), key=along)
            panel.plot([along(result) for result in own], [value(result) for result in own], marker="o", label=name)
        if label == "k":
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_formatter("{x:.0f}")
        panel.set_xlabel(label)
        panel.set_ylim(bottom=0)
    if suite in ALONG:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(names))
    figure.savefig(file, metadata={"Date": None})


def write(suite: str, results: list[Result], folder: Path) -> str:
    """Writes SUITE.md, SUITE.json and SUITE.svg, and returns the first."""
    text = f"## {suite}\n\n{table(results)}{ratios(results)}"
    (folder / f"{suite}.md").write_text(text)
    (folder / f"{suite}.json").write_text(json.dumps([asdict(result) for result in results], indent=1))
    plot(suite, results, folder / f"{suite}.svg")
    return text
