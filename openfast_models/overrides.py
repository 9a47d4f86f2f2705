"""What a deck asks for that a run does otherwise, each in a sentence."""

from collections.abc import Iterator

from openfast_models.deck import Deck
from openfast_models.files import EACH_BLADE

_FROM_LIBRARY = 5  # the value of a switch of ServoDyn's


def overridden(deck: Deck, duration: float) -> Iterator[str]:
    control, inflow = deck.control, deck.inflow
    events = ["TimGenOf", "TYawManS", *(f"TPitManS({blade})" for blade in EACH_BLADE)]
    if timed := _listed(deck, [key for key in events if control.number(key) < duration]):
        yield f"The deck's {timed} fall within the run, and are not carried out."
    starts = ["TPCOn", "TimGenOn" if control.flag("GenTiStr") else "SpdGenOn"]
    if late := _listed(deck, [key for key in starts if control.number(key) > 0]):
        yield f"Pitch and torque are controlled from the start, despite the deck's {late}."
    if not control.flag("GenTiStp"):
        yield "The generator stays connected at zero power, despite the deck's GenTiStp."
    if deck.structure.flag("PitchDOF"):
        yield "PitchDOF is turned off, since cosim's actuators model the pitch drives."
    if control.flag("DLL_Ramp") or control.number("BPCutoff") < 100:
        yield "DLL_Ramp and BPCutoff are turned off, since cosim's actuators smooth the commands."
    own = [key for key in ("YCMode", "HSSBrMode") if control.number(key) not in (0, _FROM_LIBRARY)]
    if own:
        yield f"Yaw and brake follow cosim's actuators, despite the deck's {_listed(deck, own)}."
    idle = [key for key in ("AfCmode", "CCmode") if control.number(key) == _FROM_LIBRARY]
    idle += ["StC_CMODE" for one in deck.module("StC") if one.number("StC_CMODE") == _FROM_LIBRARY]
    if idle:
        yield f"Flaps, cables and dampers get no commands ({', '.join(dict.fromkeys(idle))})."
    turned = ["PropagationDir"] * bool(inflow.number("PropagationDir"))
    turned += ["NacYaw"] * bool(deck.structure.number("NacYaw"))
    turned += ["YawNeut"] * bool(control.number("YawNeut"))
    if turned:
        yield (
            f"The deck's {', '.join(turned)} is not used. The wind blows along x, and "
            "wind.yaw_error_deg turns the nacelle."
        )
    if inflow.number("SensorType"):
        yield "InflowWind's lidar is turned off. Only Python controllers get cosim's."
    if deck.main.flag("Linearize"):
        yield "The deck's linearisation is turned off."


def _listed(deck: Deck, keys: list[str]) -> str:
    return ", ".join(f"{key} = {deck.control.number(key):g}" for key in keys)
