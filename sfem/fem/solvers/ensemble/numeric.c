/* Left-looking supernodal Cholesky, K = L Lᵀ, in which every scalar is a vector of LANES samples.

   Nothing branches on a value, so lanes cannot affect each other. A pivot that is not positive
   fills its own lane with NaN or infinity, which the backward error then reports.

   With SIGNED, K = L S Lᵀ, where S holds the pivots' signs. Without pivoting, that is stable for a
   quasi-definite matrix. Each sign is stored as that of L's diagonal entry. */

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef double Vector __attribute__((vector_size(8 * LANES)));
typedef double Unaligned __attribute__((vector_size(8 * LANES), aligned(1)));
typedef int64_t Bits __attribute__((vector_size(8 * LANES)));

/* A tile of sums and its operands must fit in the vector registers: 32 of them, or else 16. */
#if defined(__AVX512F__) || defined(__aarch64__)
enum { TILE_ROWS = 4, TILE_COLUMNS = 4 };
#else
enum { TILE_ROWS = 3, TILE_COLUMNS = 4 };
#endif

/* For functions whose loops must unroll once the tile's size is known. */
#define INLINE static inline __attribute__((always_inline))

/* Described in symbolic.py. */
typedef struct {
    const int64_t *indptr, *indices, *ordering;
    const int64_t *column_start, *factor_start, *row_start, *rows;
    const int64_t *entry_start, *entry_source, *entry_target;
    const int64_t *update_start, *update_panel, *update_row;
} Layout;

/* Columns [first, first + width) of L, by rows. The diagonal holds reciprocals, and what lies
   above it is scratch, which spares the tiles a triangular case. */
typedef struct {
    Vector *values;
    const int64_t *rows;
    int64_t first, width, height;
} Panel;

static Panel panel_at(const Layout *layout, Vector *factor, int64_t p)
{
    return (Panel){
        .values = factor + layout->factor_start[p],
        .rows = layout->rows + layout->row_start[p],
        .first = layout->column_start[p],
        .width = layout->column_start[p + 1] - layout->column_start[p],
        .height = layout->row_start[p + 1] - layout->row_start[p],
    };
}

static Vector magnitude(Vector x)
{
    return (Vector)((Bits)x & INT64_MAX);
}

/* x times the sign of the panel's pivot k. */
INLINE Vector with_sign(Vector x, Panel panel, int64_t k)
{
    return SIGNED ? (Vector)((Bits)x ^ ((Bits)panel.values[k * panel.width + k] & INT64_MIN)) : x;
}

/* The products of the source's rows [i, i + m) and [j, j + n), over its first `depth` columns,
   leave the target. The target's entry (row, column) is at offset[row] + column. */
INLINE void subtract_tile(Vector *target, const int64_t *offset, Panel source, int64_t depth,
                          int64_t i, int m, int64_t j, int n)
{
    /* Without volatile, GCC tuned for some CPUs reloads both operands for every product. */
    const volatile Vector *values = source.values;
    Vector sum[TILE_ROWS][TILE_COLUMNS] = {0}, left[TILE_ROWS];
    for (int64_t k = 0; k < depth; k++) {
        for (int a = 0; a < m; a++)
            left[a] = with_sign(values[(i + a) * source.width + k], source, k);
        for (int b = 0; b < n; b++) {
            Vector right = values[(j + b) * source.width + k];
            for (int a = 0; a < m; a++)
                sum[a][b] += left[a] * right;
        }
    }
    for (int a = 0; a < m; a++)
        for (int b = 0; b < n; b++)
            target[offset[source.rows[i + a]] + source.rows[j + b]] -= sum[a][b];
}

INLINE void subtract_strip(Vector *target, const int64_t *offset, Panel source, int64_t depth,
                           int64_t i, int m, int64_t begin, int64_t end)
{
    int64_t j = begin;
    for (; j + TILE_COLUMNS <= end && j < i + m; j += TILE_COLUMNS)
        subtract_tile(target, offset, source, depth, i, m, j, TILE_COLUMNS);
    for (; j < end && j < i + m; j++)
        subtract_tile(target, offset, source, depth, i, m, j, 1);
}

/* Update the target's columns that the source's rows [begin, end) name. Most time goes here. */
static void subtract_products(Vector *target, const int64_t *offset, Panel source, int64_t depth,
                              int64_t begin, int64_t end)
{
    int64_t i = begin;
    for (; i + TILE_ROWS <= source.height; i += TILE_ROWS)
        subtract_strip(target, offset, source, depth, i, TILE_ROWS, begin, end);
    for (; i < source.height; i++)
        subtract_strip(target, offset, source, depth, i, 1, begin, end);
}

static Vector reciprocal_root(Vector pivot)
{
    for (int lane = 0; lane < LANES; lane++)
        pivot[lane] = SIGNED ? copysign(sqrt(fabs(pivot[lane])), pivot[lane]) : sqrt(pivot[lane]);
    return 1.0 / pivot;
}

/* Finish columns [begin, end) of a panel, once all columns before them have been subtracted. */
static void finish_columns(Panel panel, int64_t begin, int64_t end)
{
    for (int64_t i = begin; i < panel.height; i++) {
        Vector *row = panel.values + i * panel.width;
        for (int64_t j = begin; j < end && j <= i; j++) {
            const Vector *pivot_row = panel.values + j * panel.width;
            Vector rest = row[j];
            for (int64_t k = begin; k < j; k++)
                rest -= with_sign(row[k], panel, k) * pivot_row[k];
            row[j] = j == i ? reciprocal_root(rest) : rest * pivot_row[j];
        }
    }
}

static void factor_panel(const Layout *layout, const Unaligned *values, Vector *factor,
                         int64_t *offset, int64_t p)
{
    Panel panel = panel_at(layout, factor, p);
    memset(panel.values, 0, panel.height * panel.width * sizeof(Vector));
    for (int64_t e = layout->entry_start[p]; e < layout->entry_start[p + 1]; e++)
        factor[layout->entry_target[e]] = values[layout->entry_source[e]];
    for (int64_t i = 0; i < panel.height; i++)
        offset[panel.rows[i]] = i * panel.width - panel.first;

    for (int64_t u = layout->update_start[p]; u < layout->update_start[p + 1]; u++) {
        Panel source = panel_at(layout, factor, layout->update_panel[u]);
        int64_t begin = layout->rows + layout->update_row[u] - source.rows, end = begin;
        while (end < source.height && source.rows[end] < panel.first + panel.width)
            end++;
        subtract_products(panel.values, offset, source, source.width, begin, end);
    }

    for (int64_t begin = 0; begin < panel.width; begin += TILE_COLUMNS) {
        int64_t end = begin + TILE_COLUMNS < panel.width ? begin + TILE_COLUMNS : panel.width;
        if (begin > 0)
            subtract_products(panel.values, offset, panel, begin, begin, end);
        finish_columns(panel, begin, end);
    }
}

static void substitute_forward(Panel panel, Vector *x)
{
    for (int64_t i = 0; i < panel.height; i++) {
        const Vector *row = panel.values + i * panel.width;
        Vector rest = x[panel.rows[i]];
        for (int64_t j = 0; j < panel.width && j < i; j++)
            rest -= row[j] * x[panel.first + j];
        x[panel.rows[i]] = i < panel.width ? rest * with_sign(row[i], panel, i) : rest;
    }
    for (int64_t j = 0; SIGNED && j < panel.width; j++)
        x[panel.first + j] = with_sign(x[panel.first + j], panel, j);
}

static void substitute_backward(Panel panel, Vector *x)
{
    for (int64_t i = panel.height - 1; i >= 0; i--) {
        const Vector *row = panel.values + i * panel.width;
        if (i < panel.width)
            x[panel.rows[i]] *= with_sign(row[i], panel, i);
        Vector known = x[panel.rows[i]];
        for (int64_t j = (i < panel.width ? i : panel.width) - 1; j >= 0; j--)
            x[panel.first + j] -= row[j] * known;
    }
}

/* max |f − K u| / (|K| |u| + |f|) over the rows; infinity if any of it is not finite. */
static void measure_errors(const Layout *layout, int64_t size, const Unaligned *values,
                           const Unaligned *f, const Unaligned *u, Vector *residual,
                           Vector *scale, double *errors)
{
    for (int64_t i = 0; i < size; i++) {
        Vector row_residual = f[i], row_scale = magnitude(f[i]);
        for (int64_t e = layout->indptr[i]; e < layout->indptr[i + 1]; e++) {
            int64_t j = layout->indices[e];
            Vector term = values[e] * u[j], mirrored = values[e] * u[i];
            row_residual -= term;
            row_scale += magnitude(term);
            if (j < i) {
                residual[j] -= mirrored;
                scale[j] += magnitude(mirrored);
            }
        }
        residual[i] = row_residual;
        scale[i] = row_scale;
    }

    memset(errors, 0, LANES * sizeof(double));
    for (int64_t i = 0; i < size; i++) {
        Vector ratio = magnitude(residual[i]) / scale[i];
        for (int lane = 0; lane < LANES; lane++) {
            /* 0/0 is NaN, which loses the comparison and so counts as 0. */
            double error = isfinite(scale[i][lane]) ? ratio[lane] : INFINITY;
            errors[lane] = error > errors[lane] ? error : errors[lane];
        }
    }
}

/* `work` holds the factor and 2 size more vectors; `offset` holds size integers. */
void solve(const Layout *layout, int64_t panels, Vector *work, int64_t *offset,
           const Unaligned *values, const Unaligned *loads, Unaligned *solutions, double *errors)
{
    int64_t size = layout->column_start[panels];
    Vector *x = work, *scale = work + size, *factor = work + 2 * size;

    for (int64_t i = 0; i < size; i++)
        x[i] = loads[layout->ordering[i]];
    for (int64_t p = 0; p < panels; p++) {
        factor_panel(layout, values, factor, offset, p);
        substitute_forward(panel_at(layout, factor, p), x); /* while the panel is in the cache */
    }
    for (int64_t p = panels - 1; p >= 0; p--)
        substitute_backward(panel_at(layout, factor, p), x);
    for (int64_t i = 0; i < size; i++)
        solutions[layout->ordering[i]] = x[i];

    measure_errors(layout, size, values, loads, solutions, x, scale, errors);
}

/* The same in two parts, for several loads in turn, with no check. */
void factorize(const Layout *layout, int64_t panels, Vector *work, int64_t *offset,
               const Unaligned *values)
{
    for (int64_t p = 0; p < panels; p++)
        factor_panel(layout, values, work + 2 * layout->column_start[panels], offset, p);
}

void substitute(const Layout *layout, int64_t panels, Vector *work, const Unaligned *loads,
                Unaligned *solutions)
{
    int64_t size = layout->column_start[panels];
    Vector *x = work, *factor = work + 2 * size;

    for (int64_t i = 0; i < size; i++)
        x[i] = loads[layout->ordering[i]];
    for (int64_t p = 0; p < panels; p++)
        substitute_forward(panel_at(layout, factor, p), x);
    for (int64_t p = panels - 1; p >= 0; p--)
        substitute_backward(panel_at(layout, factor, p), x);
    for (int64_t i = 0; i < size; i++)
        solutions[layout->ordering[i]] = x[i];
}

/* The number of negative pivots in each lane, or NaN if one of them is not finite. */
void count_negative(const Layout *layout, int64_t panels, Vector *work, double *counts)
{
    memset(counts, 0, LANES * sizeof(double));
    for (int64_t p = 0; p < panels; p++) {
        Panel panel = panel_at(layout, work + 2 * layout->column_start[panels], p);
        for (int64_t j = 0; j < panel.width; j++)
            for (int lane = 0; lane < LANES; lane++) {
                double pivot = panel.values[j * panel.width + j][lane];
                counts[lane] += isfinite(pivot) ? pivot < 0 : NAN;
            }
    }
}

/* y = A x, for a CSR matrix with values of its own in each lane. */
void multiply(int64_t size, const int64_t *indptr, const int64_t *indices, const Unaligned *values,
              const Unaligned *x, Unaligned *y)
{
    for (int64_t i = 0; i < size; i++) {
        Vector sum = {0};
        for (int64_t e = indptr[i]; e < indptr[i + 1]; e++)
            sum += values[e] * x[indices[e]];
        y[i] = sum;
    }
}
