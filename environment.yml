# sfem's solver and libraries from conda-forge. `make ROUTE=conda` makes .venv from this file.
name: sfem
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=*real*
  - slepc4py
  - mpich
  - c-compiler
  - python-gmsh>=4.13
  - clarabel>=0.10
  - ezdxf>=1.3
  - h5py>=3.11
  - jinja2>=3.1.6
  - matplotlib-base>=3.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pint>=0.24
  - rich>=13.7
  - scipy>=1.15
  - threadpoolctl>=3.5
  - pip
