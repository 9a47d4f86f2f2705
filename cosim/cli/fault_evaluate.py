"""`cosim fault-evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table
from cosim.files.folders import REPORT_FILE, check_file, claim_folder, clear_folder


def fault_evaluate(
    data: Annotated[Path, Argument(metavar="DATA.npz", help="On seeds not used in training.")],
    models: Annotated[list[Path], Argument(metavar="MODEL.npz...", help="From `fault-train`.")],
    report: options.ReportOption = None,
    *,
    output: options.Output,
) -> None:
    """Score fault classifiers side by side, with their confusion matrices. --out gets a page."""
    from cosim.papers.classifiers.dataset import SCENARIOS, load_dataset
    from cosim.papers.classifiers.training import evaluate, load_classifier
    from cosim.papers.pages import write_classifier_report

    report = report and check_file(report, output.overwrite)
    dataset = load_dataset(data)
    scores = [evaluate(load_classifier(path), dataset) for path in models]
    labels = SCENARIOS[dataset.scenario].labels
    if output.out:
        with claim_folder(output.out, "", output.overwrite) as folder:
            clear_folder(folder)
            report = write_classifier_report(scores, dataset, folder / REPORT_FILE)
    elif report:
        write_classifier_report(scores, dataset, report)
    if output.as_json:
        print_json({"scores": [score.as_dict() for score in scores]})
    for score in () if output.as_json else scores:
        print(f"{score.title}: {score.accuracy:.1%} of {score.confusion.sum()} records")
        rows = [(name, *map(str, row)) for name, row in zip(labels, score.confusion, strict=True)]
        print_table(rows, ("True class, and the answer:", *labels), numbers_from=1)
        print()
    if report:
        note(f"Report: {report}")
