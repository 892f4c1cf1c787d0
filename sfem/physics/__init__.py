"""Weak forms, written in UFL on the public API alone.

A module here that defines `PHYSICS` is a physics of study files, under the module's name.
"""
