/* The work of an interior-point step at the Gauss points. Every scalar is a vector of samples.

   A point's cone holds y = (strength, deviator), with the multipliers z. Nesterov and Todd's W has
   W z = W⁻¹ y = λ, and W² = η²(2 w wᵀ − diag(1, −1, −1)). A step solves Δy + W²Δz = centring. */

#include <math.h>
#include <stdint.h>

typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8)));

#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

/* Frictionless soil keeps its volume. Within a step it may give this much, beside its shear. */
#define COMPLIANCE 1e-3

typedef struct { Vector p, y[3], z[3]; } Iterate;

/* newton_step.py sets the members down to `moduli`, and must agree on their order. */
typedef struct {
    Iterate x;
    Vector cohesion, friction, added;
    Vector moduli[6]; /* D's upper triangle, by rows */
    Vector slope, excess, misflow[3];
    Vector w[3], squared, of_y, of_z, lambda[3], give, pivot;
    Vector centring[3];
    Iterate unit, change; /* the first for a unit rise of the margin */
} Point;

typedef struct {
    int64_t cells;
    Point (*points)[3];
    const double (*strains)[3][3][12]; /* by point, component and unknown */
    const int64_t (*unknowns)[12];
    const int64_t (*entries)[12][12]; /* of the lower triangle, or −1 */
} Mesh;

const int64_t vectors_in_a_point = sizeof(Point) / sizeof(Vector);

INLINE Vector root(Vector x) { EACH_LANE x[lane] = sqrt(x[lane]); return x; }
INLINE Vector size(Vector x) { EACH_LANE x[lane] = fabs(x[lane]); return x; }
INLINE Vector larger(Vector x, Vector y)
{
    EACH_LANE x[lane] = y[lane] > x[lane] ? y[lane] : x[lane];
    return x;
}

INLINE Vector dot(const Vector *a, const Vector *b) { return a[1] * b[1] + a[2] * b[2]; }

INLINE Vector determinant(const Vector *x)
{
    Vector radius = root(dot(x, x));
    return (x[0] - radius) * (x[0] + radius);
}

/* W x / η, or with the sign −1, η W⁻¹ x. */
INLINE void turn(const Vector *w, const Vector *x, double sign, Vector *turned)
{
    Vector along = dot(w, x), factor = sign * x[0] + along / (1 + w[0]);
    turned[0] = w[0] * x[0] + sign * along;
    for (int k = 1; k < 3; k++)
        turned[k] = x[k] + factor * w[k];
}

/* 1 over the longest step that stays in the cone; at most 0 if any does. */
INLINE Vector inverse_step(const Vector *x, Vector its_determinant, const Vector *change)
{
    Vector mixed = (x[0] * change[0] - dot(x, change)) / its_determinant;
    Vector own = (change[0] * change[0] - dot(change, change)) / its_determinant;
    return root(larger(mixed * mixed - own, (Vector){0})) - mixed;
}

INLINE void strain_rates(const Mesh *mesh, int64_t cell, int q, const Vector *u, Vector *rates)
{
    for (int k = 0; k < 3; k++) {
        rates[k] = (Vector){0};
        for (int i = 0; i < 12; i++)
            rates[k] += mesh->strains[cell][q][k][i] * u[mesh->unknowns[cell][i]];
    }
}

INLINE void unload(const Mesh *mesh, int64_t cell, int q, const Iterate *x, Vector *loads)
{
    const double(*b)[12] = mesh->strains[cell][q];
    for (int i = 0; i < 12; i++)
        loads[mesh->unknowns[cell][i]] -= b[0][i] * x->p + b[1][i] * x->y[1] + b[2][i] * x->y[2];
}

/* The change that goes with these strain rates, at a fixed margin. */
INLINE void respond(const Point *at, const Vector *rates, int is_unit, Iterate *change)
{
    const Vector *w = at->w;
    Vector strength = is_unit ? -at->added : at->centring[0] - at->excess;
    Vector along = 2 * at->squared * dot(w, rates), rest = strength + w[0] * along;
    change->p = (at->squared * (2 * w[0] * w[0] - 1) * rates[0] - at->slope * rest) * at->pivot;
    change->y[0] = (is_unit ? at->added : at->excess) - at->slope * change->p;
    change->z[0] = (at->slope * rates[0] + at->give * rest) * at->pivot;
    for (int k = 1; k < 3; k++) {
        change->y[k] = at->squared * (rates[k] - 2 * w[0] * w[k] * change->z[0]) + along * w[k];
        change->y[k] += is_unit ? (Vector){0} : at->centring[k];
        change->z[k] = -rates[k];
    }
}

INLINE void scale(Point *at)
{
    const Vector *y = at->x.y, *z = at->x.z, m = at->slope;
    Vector a = root(at->of_y = determinant(y)), b = root(at->of_z = determinant(z)), *w = at->w;
    Vector factor = 1 / root(2 * a * b * (a * b + y[0] * z[0] + dot(y, z)));
    w[0] = (b * y[0] + a * z[0]) * factor;
    for (int k = 1; k < 3; k++)
        w[k] = (b * y[k] - a * z[k]) * factor;
    Vector squared = at->squared = a / b, first = squared * (2 * w[0] * w[0] - 1);
    turn(w, z, 1, at->lambda); /* over η */

    Vector least = larger(m * m, (Vector){0} + COMPLIANCE), pivot = at->pivot = 1 / least;
    at->give = (least - m * m) / first;
    Vector across = 2 * squared * (1 - 2 * at->give * squared * w[0] * w[0] * pivot);
    at->moduli[0] = first * pivot;
    for (int k = 1; k < 3; k++) {
        at->moduli[k] = -2 * m * pivot * squared * w[0] * w[k];
        at->moduli[2 * k + 1] = squared + across * w[k] * w[k];
    }
    at->moduli[4] = across * w[1] * w[2];
}

#define EACH_POINT                                           \
    for (int64_t cell = 0; cell < mesh->cells; cell++)       \
        for (int q = 0; q < 3; q++)                          \
            for (Point *at = mesh->points[cell] + q; at; at = 0)

/* Takes the stresses' forces off the loads, and prepares the predictor. `sums` gets y·z, the error
   of flow and strength, the work of the added strength, and ν times the dissipation's slope. */
void linearize(const Mesh *mesh, const Vector *u, const Vector *nu, const Vector *margin,
               Vector *loads, Vector *sums)
{
    EACH_POINT {
        const Iterate *x = &at->x;
        Vector tangent = *nu * at->friction, cosine = 1 / root(1 + tangent * tangent);
        Vector strength = (at->cohesion - x->p * at->friction) * *nu * cosine, *flow = at->misflow;
        at->slope = tangent * cosine;
        at->excess = strength + *margin * at->added - x->y[0];
        strain_rates(mesh, cell, q, u, flow);
        flow[0] -= at->slope * x->z[0];
        for (int k = 1; k < 3; k++)
            flow[k] += x->z[k];
        for (int k = 0; k < 3; k++)
            at->centring[k] = -x->y[k];
        unload(mesh, cell, q, x, loads);
        scale(at);
        sums[0] += x->y[0] * x->z[0] + dot(x->y, x->z);
        sums[1] += size(x->p * flow[0]) + size(dot(x->y, flow)) + size(x->z[0] * at->excess);
        sums[2] += x->z[0] * at->added;
        sums[3] += x->z[0] * strength * cosine * cosine;
    }
}

/* Adds Bᵀ D B to the values. */
void assemble(const Mesh *mesh, Vector *values)
{
    for (int64_t cell = 0; cell < mesh->cells; cell++) {
        const double(*b)[3][12] = mesh->strains[cell];
        for (int j = 0; j < 12; j++) {
            Vector stress[3][3];
            for (int q = 0; q < 3; q++) {
                const Vector *d = mesh->points[cell][q].moduli;
                stress[q][0] = d[0] * b[q][0][j] + d[1] * b[q][1][j] + d[2] * b[q][2][j];
                stress[q][1] = d[1] * b[q][0][j] + d[3] * b[q][1][j] + d[4] * b[q][2][j];
                stress[q][2] = d[2] * b[q][0][j] + d[4] * b[q][1][j] + d[5] * b[q][2][j];
            }
            for (int i = 0; i < 12; i++) {
                if (mesh->entries[cell][i][j] < 0)
                    continue;
                Vector sum = {0};
                for (int q = 0; q < 3; q++)
                    for (int k = 0; k < 3; k++)
                        sum += b[q][k][i] * stress[q][k];
                values[mesh->entries[cell][i][j]] += sum;
            }
        }
    }
}

/* Takes off the loads what the stresses would change by with no change of the velocities. */
void condense(const Mesh *mesh, int64_t is_unit, Vector *loads)
{
    const Vector none[3] = {0};
    EACH_POINT {
        Iterate change;
        respond(at, is_unit ? none : at->misflow, is_unit, &change);
        unload(mesh, cell, q, &change, loads);
    }
}

/* The changes that go with that of the velocities. `work` gets that of the added strength. */
void expand(const Mesh *mesh, int64_t is_unit, const Vector *u, Vector *work)
{
    EACH_POINT {
        Vector rates[3];
        Iterate *change = is_unit ? &at->unit : &at->change;
        strain_rates(mesh, cell, q, u, rates);
        for (int k = 0; k < 3 && !is_unit; k++)
            rates[k] += at->misflow[k];
        respond(at, rates, is_unit, change);
        *work += change->z[0] * at->added;
    }
}

/* Adds the margin's rise to the change. `inverse` gets 1 over the longest step, if that is more. */
void complete(const Mesh *mesh, const Vector *rise, Vector *inverse)
{
    EACH_POINT {
        Iterate *change = &at->change;
        change->p += *rise * at->unit.p;
        for (int k = 0; k < 3; k++) {
            change->y[k] += *rise * at->unit.y[k];
            change->z[k] += *rise * at->unit.z[k];
        }
        *inverse = larger(*inverse, inverse_step(at->x.y, at->of_y, change->y));
        *inverse = larger(*inverse, inverse_step(at->x.z, at->of_z, change->z));
    }
}

/* Mehrotra's correction of the centring, on the way to y∘z = target. */
void correct(const Mesh *mesh, const Vector *target)
{
    EACH_POINT {
        Vector a[3], b[3], rest[3], correction[3], *lambda = at->lambda;
        turn(at->w, at->change.y, -1, a);
        turn(at->w, at->change.z, 1, b);
        for (int k = 1; k < 3; k++)
            rest[k] = -(a[0] * b[k] + b[0] * a[k]);
        rest[0] = (lambda[0] * (*target - a[0] * b[0] - dot(a, b)) - dot(lambda, rest)) / at->of_z;
        for (int k = 1; k < 3; k++)
            rest[k] = (rest[k] - rest[0] * lambda[k]) / lambda[0];
        turn(at->w, rest, 1, correction);
        for (int k = 0; k < 3; k++)
            at->centring[k] += correction[k];
    }
}

/* A sample with no length stays as it is, even if its change is not finite. `duality` gets y·z. */
void advance(const Mesh *mesh, const Vector *length, Vector *duality)
{
    EACH_POINT {
        Vector *x = &at->x.p, *change = &at->change.p;
        for (int k = 0; k < 7; k++) {
            Vector moved = x[k] + *length * change[k];
            EACH_LANE x[k][lane] = (*length)[lane] > 0 ? moved[lane] : x[k][lane];
        }
        *duality += at->x.y[0] * at->x.z[0] + dot(at->x.y, at->x.z);
    }
}
