"""Rolls and lead traces of known shape, as the rows of a curve table."""

import numpy as np

from tests.helpers import PINION, readings_of

CURVES = "part,batch,serial,curve,flank,tooth,position,value,unit"
CROWNED = PINION + "[modifications]\nlead_crowning_um = [14, 22]\ntip_relief_um = [5, 9]\n"
TURN = np.arange(0, 360, 0.5)


def roll(values, angles=TURN, unit="um", serial=1, batch="B1"):
    return [
        f"P,{batch},{serial},double_flank,,,{angle:.3f},{value:.6f},{unit}"
        for angle, value in zip(angles, values, strict=True)
    ]


def lead(crowning, slope=0.0, ripple=0.0):
    along = np.linspace(-1, 1, 61)
    values = crowning * (1 - along**2) + slope * along / 2 + ripple * (np.arange(61) == 30)
    return [
        f"P,B1,1,lead,left,1,{35 + 30 * x:.3f},{value:.6f},um" for x, value in zip(along, values, strict=True)
    ]


def values_of(results):
    return {r["characteristic"]: r["value"] for r in readings_of(results)}
