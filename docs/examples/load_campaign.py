"""Lifetime loads of two controllers from a small sweep. For figures to publish, run a full one."""

import cosim

if __name__ == "__main__":
    study = cosim.sweep(
        controllers=["baseline", "feedforward_pi"],
        speeds=[8, 14, 20],
        seeds=2,
        overrides={"plant": "embedded", "duration": 120},
        out="results/campaign",
    )
    for name, figures in study.summary["controllers"].items():
        tower = figures["lifetime"]["tower_del_worst_knm"]
        interval = f"{tower['lower']:.0f} to {tower['upper']:.0f}"
        print(f"{name}: lifetime tower DEL {tower['value']:.0f} kN m, 95% interval {interval}")
    print("The report is", study.folder / "report.html")
