"""`cosim train-sensor`."""

from typing import Annotated

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import print_json, print_table


def train_sensor(
    controller: options.ControllerOption = "rdac",
    plant: options.PlantOption = None,
    model: options.ModelOption = None,
    duration: Annotated[
        float | None, Option(metavar="S", help="Of every run. By default 150 s, and 360 s to test.")
    ] = None,
    assignments: options.SetOption = None,
    *,
    output: options.RequiredOutput,
) -> None:
    """Train and test the tower-load sensor of lifetime_rdac.

    It trains on six runs at 5% and 15% turbulence, and tests on three others at 10%. The runs
    are kept in --out, and only missing ones are made.
    """
    from cosim.studies import tower_sensor

    changes = options.CaseChanges(plant, model=model, assignments=assignments)
    base = changes.applied_to("18ms_turbulent", controller)
    with studies.Workers(1).watched() as execution:
        sensor = tower_sensor.train_sensor(
            base, output.out, duration=duration, overwrite=output.overwrite, execution=execution
        )
    path = output.out.expanduser() / tower_sensor.SENSOR_FILE
    if output.as_json:
        scores = [score.model_dump() for score in sensor.scores]
        print_json({"sensor": str(path), "plant": sensor.plant, "scores": scores})
        return
    rows = [
        [one.inputs, f"{one.wind_speed:g}", f"{one.rmse_knm:.0f}", f"{one.del_error:+.1%}"]
        for one in sensor.scores
    ]
    print_table(rows, ["inputs", "wind m/s", "RMSE kN-m", "DEL error"], numbers_from=1)
    print(f"Trained on the {sensor.plant} plant. Use it with --set tower.sensor={path}")
