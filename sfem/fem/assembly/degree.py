"""Finds a form's polynomial degree in some coefficients from its expression tree."""

import math

import ufl
from ufl import classes
from ufl.corealg.traversal import unique_post_traversal

_LINEAR = (
    classes.ComponentTensor,
    classes.Conj,
    classes.Grad,
    classes.Indexed,
    classes.IndexSum,
    classes.ListTensor,
    classes.Real,
    classes.Restricted,
    classes.Sum,
    classes.Variable,
)


def degree_in(form: ufl.Form, *coefficients: ufl.Coefficient) -> float:
    """An upper bound on the polynomial degree: infinite if the form may be no polynomial.

    A vanishing second derivative would prove less, since a step has one too.
    The form's derivatives and compound operators must have been expanded.
    """
    degrees: dict[classes.Expr, float] = dict.fromkeys(coefficients, 1)
    for integral in form.integrals():
        for node in unique_post_traversal(integral.integrand()):
            if node not in degrees:
                degrees[node] = _degree(node, [degrees[operand] for operand in node.ufl_operands])
    return max((degrees[integral.integrand()] for integral in form.integrals()), default=0)


def _degree(node: classes.Expr, operands: list[float]) -> float:
    if not any(operands):
        return 0
    if isinstance(node, _LINEAR):
        return max(operands)
    if isinstance(node, classes.Product):
        return sum(operands)
    if isinstance(node, classes.Division) and operands[1] == 0:
        return operands[0]
    if isinstance(node, classes.Conditional) and operands[0] == 0:
        return max(operands)
    if isinstance(node, classes.Power) and isinstance(node.ufl_operands[1], classes.IntValue):
        exponent = int(node.ufl_operands[1])
        return operands[0] * exponent if exponent > 0 else math.inf
    return math.inf
