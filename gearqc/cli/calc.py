"""`gearqc calc`: gear calculations."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option, Typer

from gearqc import calc
from gearqc.cli import output
from gearqc.cli.options import Format, FormatOption
from pipeline.reports.blocks import Block, Facts, Table

app = Typer(no_args_is_help=True, help="Gear calculations. Lengths are in mm and angles in degrees.")

Module = Annotated[float, Option(help="Normal module.")]
Teeth = Annotated[int, Option(help="Number of teeth.")]
BothTeeth = Annotated[tuple[int, int], Option(metavar="Z1 Z2", help="Teeth of pinion and wheel.")]
Pressure = Annotated[float, Option(help="Normal pressure angle.")]
Helix = Annotated[float, Option(help="Helix angle.")]
Shift = Annotated[float, Option(help="Profile shift coefficient.")]
Grade = Annotated[int, Option(help="JIS B 1703 grade, 0 to 8.")]
_UNITS = {"_um": " (µm)", "_n": " (N)", "_m_s": " (m/s)"}


def _label(key: str) -> str:
    ending = next(filter(key.endswith, _UNITS), "")
    return key.removesuffix(ending).replace("_", " ") + _UNITS.get(ending, "")


def _text(key: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{2 if key.endswith(('_um', '_n')) else 4}f}"
    return ("no", "yes")[value] if isinstance(value, bool) else str(value)


def _print(result: Mapping[str, Any], form: Format) -> None:
    plain = {key: value for key, value in result.items() if not isinstance(value, dict | list | None)}
    nested = {key: value for key, value in result.items() if isinstance(value, dict)}
    blocks: list[Block] = (
        [Facts([(_label(key), _text(key, value)) for key, value in plain.items()])] if plain else []
    )
    if nested:
        inner = list(next(iter(nested.values())))
        if inner == ["min", "max"]:
            header, rows = (
                inner,
                [[_label(key), *(_text(key, end) for end in ends.values())] for key, ends in nested.items()],
            )
        else:
            header, rows = (
                list(nested),
                [[_label(key), *(_text(key, of[key]) for of in nested.values())] for key in inner],
            )
        blocks.append(Table(["", *header], rows, "lrr"))
    output.print_as(form, result, blocks)
    output.say_all("warning", result.get("warnings", ()))


@app.command()
def gear(
    module: Module,
    teeth: Teeth,
    pressure_angle: Pressure = 20,
    helix_angle: Helix = 0,
    shift: Shift = 0,
    internal: Annotated[bool, Option("--internal", help="An internal gear.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """One gear: diameters, undercut, recommended span teeth and ball.

    Example: gearqc calc gear --module 0.5 --teeth 60
    """
    _print(calc.gear(module, teeth, pressure_angle, helix_angle, shift, internal), form)


@app.command()
def pair(
    module: Module,
    teeth: BothTeeth,
    pressure_angle: Pressure = 20,
    helix_angle: Helix = 0,
    shifts: Annotated[tuple[float, float], Option(metavar="X1 X2", help="Profile shift coefficients.")] = (
        0,
        0,
    ),
    face_width: Annotated[float | None, Option(help="For the overlap ratio.")] = None,
    normal_backlash: Annotated[float, Option(help="Backlash designed into the tooth depth.")] = 0,
    rpm: Annotated[float | None, Option(help="The pinion's speed.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """A shifted spur or helical pair: centre distance, depth, diameters, contact ratio.

    Example: gearqc calc pair --module 3 --teeth 12 24 --shifts 0.6 0.36
    """
    _print(
        calc.pair(module, teeth, pressure_angle, helix_angle, shifts, face_width, normal_backlash, rpm), form
    )


@app.command()
def backlash(
    circumferential: Annotated[float | None, Option(help="In the transverse plane.")] = None,
    normal: Annotated[float | None, Option(help="Square to the flanks.")] = None,
    radial: Annotated[float | None, Option(help="Along the centre distance.")] = None,
    pressure_angle: Pressure = 20,
    helix_angle: Helix = 0,
    form: FormatOption = Format.table,
) -> None:
    """Convert a backlash between its circumferential, normal and radial forms.

    Example: gearqc calc backlash --circumferential 0.2
    """
    _print(calc.backlash(circumferential, normal, radial, pressure_angle, helix_angle), form)


@app.command("jis-backlash")
def jis_backlash(
    module: Module,
    teeth: BothTeeth,
    grade: Grade,
    pressure_angle: Pressure = 20,
    helix_angle: Helix = 0,
    form: FormatOption = Format.table,
) -> None:
    """Tooth thinning and a pair's backlash by JIS B 1703.

    Example: gearqc calc jis-backlash --module 3 --teeth 25 50 --helix-angle 35 --grade 3
    """
    _print(calc.jis_backlash(module, teeth, grade, pressure_angle, helix_angle), form)


@app.command("span-tolerance")
def span_tolerance(
    module: Module,
    teeth: Teeth,
    grade: Grade,
    pressure_angle: Pressure = 20,
    helix_angle: Helix = 0,
    shift: Shift = 0,
    span_teeth: Annotated[int | None, Option(help="Default: the recommended number.")] = None,
    centre: Annotated[float | None, Option(help="Mean reduction of the span. Default: mid-band.")] = None,
    width: Annotated[float | None, Option(help="The tolerance. Default: half the band.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Choose drawing limits for the span within the JIS B 1703 band.

    Example: gearqc calc span-tolerance --module 3 --teeth 25 --helix-angle 35 --shift 0.15 --grade 3
    """
    _print(
        calc.span_tolerance(
            module, teeth, grade, pressure_angle, helix_angle, shift, span_teeth, centre, width
        ),
        form,
    )


@app.command()
def forces(
    kind: Annotated[str, Argument(help=", ".join(calc.FORCE_KINDS))],
    torque: Annotated[float, Option(help="In N·m; of the driver for worm and crossed helical gears.")],
    diameter: Annotated[float, Option(help="Reference diameter; the outer one of a bevel gear.")],
    pressure_angle: Pressure = 20,
    helix_angle: Annotated[float | None, Option(help="Or the mean spiral angle.")] = None,
    cone_angle: Annotated[float | None, Option(help="Bevel: the reference cone angle.")] = None,
    face_width: Annotated[float | None, Option(help="Bevel.")] = None,
    flank: Annotated[
        str | None, Option(metavar="convex|concave", help="Spiral bevel: this gear's loaded flank.")
    ] = None,
    lead_angle: Annotated[float | None, Option(help="Worm.")] = None,
    friction: Annotated[float | None, Option(help="Worm and crossed helical: the coefficient.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Tangential, axial and radial tooth forces.

    Example: gearqc calc forces helical --torque 50 --diameter 100 --helix-angle 15
    """
    _print(
        calc.forces(
            kind,
            torque,
            diameter,
            pressure_angle,
            helix_angle,
            cone_angle,
            face_width,
            flank,
            lead_angle,
            friction,
        ),
        form,
    )


@app.command()
def thrust(
    module: Module,
    teeth: Teeth,
    helix_angle: Helix,
    hand: Annotated[str, Option(metavar="left|right")],
    second_module: Module,
    second_teeth: Teeth,
    form: FormatOption = Format.table,
) -> None:
    """The helix of a middle shaft's second gear that cancels the thrust of its first.

    Example: gearqc calc thrust --module 2 --teeth 60 --helix-angle 25 --hand left --second-module 3 --second-teeth 20
    """
    _print(calc.thrust(module, teeth, helix_angle, hand, second_module, second_teeth), form)


@app.command()
def speed(
    diameter: Annotated[float, Option(help="Working pitch diameter.")],
    rpm: Annotated[float, Option(help="Turns per minute.")],
    form: FormatOption = Format.table,
) -> None:
    """Pitch-line speed, and the strength checks it calls for.

    Example: gearqc calc speed --diameter 92.34 --rpm 1450
    """
    _print(calc.speed(diameter, rpm), form)
