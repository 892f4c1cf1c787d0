"""Run reports, figures and progress, for people to read."""

from sfem.core.home import provide_matplotlib_folder

provide_matplotlib_folder()  # before any module here imports Matplotlib
