"""The reports of `cosim fault-benchmark` and `cosim fault-evaluate`."""

from collections.abc import Sequence
from math import degrees
from pathlib import Path

from cosim.papers.classifiers.dataset import SCENARIOS, Dataset
from cosim.papers.classifiers.training import Score
from cosim.papers.experiments import Experiment
from cosim.report.figures import ALARM, COLOURS, INK, chart, new_figure, plot_style, thin
from cosim.report.page import Chart, Page, Section, Table, Tile, write_page

EXPERIMENT_HEADER = ("Experiment", "Target", "Injected", "Found", "Alarm after (s)", "NRMSE")

_UNITS = {"rotor": ("rad/s", 1.0), "generator": ("rad/s", 1.0), "torque": ("kN·m", 1e-3)}
_PITCH_UNIT = "degrees", degrees(1.0)


def experiment_rows(experiments: Sequence[Experiment]) -> list[tuple[str, ...]]:
    """A row for each injected fault, and one for each finding that matches none."""
    rows: list[tuple[str, ...]] = []
    for experiment in experiments:
        left, errors = list(experiment.diagnosis.faults), experiment.errors
        for fault in experiment.injected:
            found = next(
                (f for f in left if fault.target in f.target and f.detected >= fault.start), None
            )
            cells = ("missed", "")
            if found:
                left.remove(found)
                size = "alarm" if found.kind == "unknown" else found.size_in_words
                cells = (size, f"{found.detected - fault.start:.2f}")
            error = f"{errors[fault.target]:.2%}" if errors else ""
            target = fault.target.replace("_", " ")
            rows.append((experiment.name, target, f"{fault.amount:+.1%}", *cells, error))
        rows += [(experiment.name, f.place_in_words, "none", f.size_in_words, "", "") for f in left]
    return rows


def write_benchmark_report(
    experiments: Sequence[Experiment], seed: int, noise: float, path: Path
) -> Path:
    table = Table(experiment_rows(experiments), EXPERIMENT_HEADER, numbers_from=2)
    with plot_style():
        charts = [
            Section(one.name, [_tracks(one) if one.tracks else _alarm(one)]) for one in experiments
        ]
    worst = max(error for experiment in experiments for error in experiment.errors.values())
    page = Page(
        title="Fault estimation on the 4.8 MW benchmark",
        lead=f"The estimators follow the injected faults with an NRMSE of at most {worst:.2%}.",
        tags=(f"seed {seed}", f"sensor noise {noise:.1%} of rated"),
        sections=[Section("Results", [table]), *charts],
        notes=["NRMSE is the RMS error over the whole run, as a share of the true fault's range."],
    )
    return write_page(page, path)


def write_classifier_report(scores: Sequence[Score], dataset: Dataset, path: Path) -> Path:
    scenario, best = SCENARIOS[dataset.scenario], max(scores, key=lambda score: score.accuracy)
    with plot_style():
        sections = [Section(score.title, [_confusion(score, scenario.labels)]) for score in scores]
    page = Page(
        title=f"Fault classification, scenario {dataset.scenario}",
        lead=f"The best is {best.title}, with {best.accuracy:.1%} of the records right.",
        tags=(dataset.plant, f"{len(dataset.seeds)} records", "no wind seed seen in training"),
        tiles=[Tile(score.title, f"{100 * score.accuracy:.1f}", "%") for score in scores],
        sections=sections,
        notes=[f"Rahimilarki (2021) reports {scenario.published:.1%}, on other data."],
    )
    return write_page(page, path)


def _tracks(experiment: Experiment) -> Chart:
    count = len(experiment.tracks)
    figure, column = new_figure(count, height=0.5 + 1.5 * count, share_x=True)
    for axes, (target, (true, estimated)) in zip(column, experiment.tracks.items(), strict=True):
        unit, scale = _UNITS.get(target.partition("_")[0], _PITCH_UNIT)
        axes.plot(
            *thin(experiment.time, scale * estimated), lw=2.6, color=COLOURS[4], label="Estimated"
        )
        axes.plot(*thin(experiment.time, scale * true), lw=0.7, color=INK, label="True")
        axes.set(title=target.replace("_", " ").capitalize(), ylabel=unit)
    column[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderpad=0)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    return chart(figure, "What each fault adds to its signal.")


def _alarm(experiment: Experiment) -> Chart:
    one = experiment.diagnosis.comparisons[-1]
    figure, (axes,) = new_figure(height=2.4)
    axes.plot(*thin(one.time, one.averaged), linewidth=0.8)
    for side in (-1, 1):
        axes.axhline(side * one.floor, color=ALARM, linewidth=1, linestyle="--")
    axes.set(title=one.title, xlabel="Time (s)", ylabel="N·m")
    return chart(figure, "The dashed lines are the threshold, from a healthy run in another wind.")


def _confusion(score: Score, labels: list[str]) -> Chart:
    figure, (axes,) = new_figure(height=1.0 + 0.5 * len(labels))
    counts = score.confusion
    axes.pcolormesh(counts, cmap="Blues", vmin=0, edgecolors="white", linewidth=2)
    for row, line in enumerate(counts.tolist()):
        for place, count in enumerate(line):
            colour = "white" if count > counts.max() / 2 else INK
            axes.text(place + 0.5, row + 0.5, str(count), ha="center", va="center", color=colour)
    ticks, names = (
        [i + 0.5 for i in range(len(labels))],
        [n.replace(" and ", " and\n") for n in labels],
    )
    axes.set_xticks(ticks, names)
    axes.set_yticks(ticks, names)
    axes.set(xlabel="Answer", ylabel="True class", ylim=(len(labels), 0))
    axes.grid(False)
    return chart(figure, "Records by their true class and by the classifier's answer.")
