from Cython.Build import cythonize
from setuptools import setup

setup(name="objective", py_modules=[], ext_modules=cythonize("objective.pyx", language_level=3))
