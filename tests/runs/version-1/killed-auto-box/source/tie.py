import os
import time

import sfem


def reserve(resistance, load):
    time.sleep(float(os.environ.get("PACE", 0)) * len(load))
    return {"reserve": resistance - abs(load)}


def problem(load: float = 2.0):
    inputs = {"resistance": sfem.Normal(8, 1), "load": sfem.Normal(load, 2)}
    return sfem.BlackBox(reserve, inputs)
