/* The walks on the elimination tree that NumPy cannot vectorise.

   A pattern is the lower triangle by rows, with its diagonal. In the tree, a column's parent is
   the first row below the diagonal of its column of L, or `size` if there is none. */

#include <stdint.h>

/* `shortcut` (size) is work space: it leads from a column towards the root of its tree so far. */
void find_parents(int64_t size, const int64_t *indptr, const int64_t *indices, int64_t *parent,
                  int64_t *shortcut)
{
    for (int64_t row = 0; row < size; row++) {
        parent[row] = size;
        shortcut[row] = row;
        for (int64_t entry = indptr[row]; entry < indptr[row + 1]; entry++) {
            int64_t column = indices[entry];
            while (shortcut[column] != row) {
                int64_t above = shortcut[column];
                if (above == column)
                    parent[column] = row;
                shortcut[column] = row;
                column = above;
            }
        }
    }
}

/* Give each column a `place` such that every subtree is contiguous and ends with its root.
   `span` and `vacant` (size + 1) are work space. */
void postorder(int64_t size, const int64_t *parent, int64_t *place, int64_t *span, int64_t *vacant)
{
    for (int64_t column = 0; column <= size; column++)
        span[column] = 1;
    for (int64_t column = 0; column < size; column++)
        span[parent[column]] += span[column];

    /* Parents come first, and hand out their range to their children from the end. */
    vacant[size] = size - 1;
    for (int64_t column = size - 1; column >= 0; column--) {
        place[column] = vacant[parent[column]];
        vacant[parent[column]] -= span[column];
        vacant[column] = place[column] - 1;
    }
}

/* A row of L is nonzero on the paths up the tree from the matrix's entries to the diagonal.

   The tree's nodes are groups of columns. Each row advances the `cursor` of every node that it
   meets, and is written at `rows[cursor]` unless `rows` is null. `last_row` (one for each node)
   is work space. Returns the number of meetings, and gives up once that passes `limit`. */
int64_t trace_rows(int64_t size, const int64_t *indptr, const int64_t *indices,
                   const int64_t *node_of_column, const int64_t *parent, int64_t *cursor,
                   int64_t *rows, int64_t *last_row, int64_t limit)
{
    int64_t total = 0;
    for (int64_t row = 0; row < size && total <= limit; row++) {
        int64_t top = node_of_column[row];
        last_row[top] = -1;
        for (int64_t entry = indptr[row]; entry < indptr[row + 1]; entry++)
            for (int64_t node = node_of_column[indices[entry]];
                 node <= top && last_row[node] != row; node = parent[node]) {
                last_row[node] = row;
                if (rows)
                    rows[cursor[node]] = row;
                cursor[node]++;
                total++;
            }
    }
    return total;
}
