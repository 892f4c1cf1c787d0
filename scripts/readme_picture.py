"""Write docs/sheet_pile.png, the README's picture, from a run of the sheet pile."""

import io
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import sfem
from sfem.io.problems import find_factory
from sfem.report.maps.selection import map_panels, model_panels, realisation_panels
from sfem.report.plotting.panel_grid import panel_grid

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "sheet_pile.png"
# The report's title of each figure, and the one for a reader who has not met the problem.
TITLES = {
    "k: realisation 2": "One possible soil",
    "Nominal flow net": "The flow net in the median soil",
    "Standard deviation of head": "How uncertain the head is",
    "Where to measure k, for flow": "Where to drill",
}


def main() -> None:
    with TemporaryDirectory() as folder:
        sfem.run(find_factory("sheet_pile")(), tolerance=0.01, fields=True, out=folder)
        run = sfem.load(folder)
    panels = model_panels(run.portrait) + realisation_panels(run.portrait)
    by_title = {panel.title: panel for panel in panels + map_panels(run.portrait, run.maps, {})}
    chosen = [replace(by_title[old], title=new, caption="") for old, new in TITLES.items()]
    full_colour = io.BytesIO()
    panel_grid(chosen, columns=2).savefig(full_colour, dpi=130)
    picture = Image.open(full_colour).convert("RGB").quantize(256, kmeans=2)
    picture.save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE}, {PICTURE.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
