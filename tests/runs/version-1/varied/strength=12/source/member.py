import os
import time

import sfem


def reserve(resistance, load):
    time.sleep(float(os.environ.get("PACE", 0)) * len(load))
    return {"reserve": resistance - load}


def problem(strength: float = 10.0):
    inputs = {"resistance": sfem.Normal(strength, 1), "load": sfem.Normal(5, 2)}
    return sfem.BlackBox(reserve, inputs)
