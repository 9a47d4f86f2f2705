"""Time how long reports take to open in Chromium, as the median of several fresh browsers.

python -m scripts.benchmarks.page [REPORT.html ...] [--repeats N]

Without a report, it makes those of a 660 s run and of a comparison of two controllers.
"""

import argparse
import shutil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Playwright, sync_playwright

import cosim
from cosim.results.page import write_run_report

TIMES = """() => Object.fromEntries(
    performance.getEntries().map(entry => [entry.name, entry.startTime / 1000]))"""
STAGES = {"text": "first-contentful-paint", "time series": "series", "spectra": "spectra"}


def make_reports(folder: Path) -> list[Path]:
    """That of a 660 s run of health_mpc, and that of its comparison with the baseline."""
    case = cosim.load_case("18ms_turbulent", {"plant": "embedded"})
    study = cosim.compare(case, ["baseline", "health_mpc"], seeds=1, out=folder)
    run = cosim.load_result(folder / study.finished[-1]["folder"])
    return [write_run_report(run), folder / "report.html"]


def open_once(playwright: Playwright, report: Path) -> dict[str, float]:
    """Seconds until each stage is drawn, and the CPU time of the page's thread for them all."""
    flags = ["--disable-gpu"]  # without a GPU, Chromium would spend the cores on emulating one
    with playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=flags
    ) as browser:
        page = browser.new_page(offline=True)
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(report.absolute().as_uri())
        page.wait_for_selector(".explorer:not(.drawn)", state="detached")
        times = page.evaluate(TIMES)
        metrics = devtools.send("Performance.getMetrics")["metrics"]
    used = {one["name"]: one["value"] for one in metrics}
    stages = {stage: times[name] for stage, name in STAGES.items() if name in times}
    return stages | {"CPU": used["TaskDuration"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("reports", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()

    with TemporaryDirectory() as folder:
        reports = options.reports or make_reports(Path(folder))
        with sync_playwright() as playwright:
            for report in reports:
                trials = [open_once(playwright, report) for _ in range(options.repeats)]
                times = ", ".join(
                    f"{stage} {median(one[stage] for one in trials if stage in one):.2f} s"
                    for stage in trials[0]
                )
                print(f"{report}\n  {report.stat().st_size / 1e6:.1f} MB: {times}")


if __name__ == "__main__":
    main()
