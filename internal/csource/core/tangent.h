/* ---- The Jacobian, renewed point by point, and its inverse. ---- */

/* Sets change to a tile's tangents minus the held ones, and excess to a positive number where that is above the
 * threshold, on the scale of the geometric mean of the reluctivities along and across b. */
static inline void fx_compare(double *restrict change, double *restrict excess, const fx_tile *restrict t,
                              const double *restrict held, double least, double threshold)
{
    static const int first[6] = {0, 0, 1, 0, 1, 2}, second[6] = {0, 1, 1, 2, 2, 2};
    FX_ROLLED
    for (int i = 0; i < FX_TILE; i++) {
        double distance = 0, across = least + t->secant[i];
        FX_UNROLLED
        for (int e = 0; e < FX_ENTRIES; e++) {
            int diagonal = first[e] == second[e];
            double entry = t->bend[i] * t->density[first[e] * FX_TILE + i] * t->density[second[e] * FX_TILE + i];
            entry = (diagonal ? t->secant[i] + entry : entry) - held[e * FX_TILE + i];
            change[e * FX_TILE + i] = entry;
            distance += (diagonal ? 1 : 2) * entry * entry;
        }
        excess[i] = distance - threshold * threshold * across * (across + t->bend[i] * t->magnitude[i] * t->magnitude[i]);
    }
}

/* jacobian += left' right, two rows at a time. */
static inline void fx_add_product(double *restrict jacobian, const fx_iron *restrict iron, int rows)
{
    FX_ROLLED
    for (int i = 0; i < FX_ORDER; i += 2, jacobian += 2 * FX_WIDTH) {
        double sum[2 * FX_WIDTH];
        for (int j = 0; j < 2 * FX_WIDTH; j++) sum[j] = jacobian[j];
        for (int k = 0; k < rows; k++)
            for (int j = 0; j < FX_WIDTH; j++) {
                sum[j] += iron->left[k][i] * iron->right[k][j];
                sum[FX_WIDTH + j] += iron->left[k][i + 1] * iron->right[k][j];
            }
        for (int j = 0; j < 2 * FX_WIDTH; j++) jacobian[j] = sum[j];
    }
}

/* Puts a point's rows of Curl, and of its tangent's change times Test, into the batch. */
static inline void fx_add_to_batch(fx_iron *restrict iron, int place, const double *restrict t)
{
    const double tangent[3][3] = {{t[0], t[1], t[3]}, {t[1], t[2], t[4]}, {t[3], t[4], t[5]}};
    const double *test = fx_test_rows + place * FX_COMPONENTS * FX_WIDTH;
    for (int k = 0; k < FX_COMPONENTS; k++) {
        int row = iron->renewed * FX_COMPONENTS + k;
        fx_copy(iron->left[row], fx_curl_rows + (place * FX_COMPONENTS + k) * FX_WIDTH, FX_WIDTH);
        fx_mix_plain(iron->right[row], test, tangent[k], FX_COMPONENTS);
    }
    iron->renewed++;
}

/* Brings the Jacobian up to date for the points of one tile whose tangent has changed by more than the threshold. */
static inline void fx_renew_points_plain(fx_iron *iron, double *jacobian, double *held, int tile, double threshold)
{
    double change[FX_ENTRIES * FX_TILE], excess[FX_TILE];
    held += tile * FX_ENTRIES * FX_TILE;
    fx_compare(change, excess, iron->tiles + tile, held, fx_floors[fx_materials[tile]], threshold);
    iron->renewed = 0;
    for (int i = 0; i < FX_TILE; i++) {
        double weight = fx_weights[tile * FX_TILE + i], weighted[6] = {0};
        if (!(excess[i] > 0) || weight == 0) continue;
        for (int e = 0; e < FX_ENTRIES; e++) {
            held[e * FX_TILE + i] += change[e * FX_TILE + i];
            weighted[e] = weight * change[e * FX_TILE + i];
        }
        fx_add_to_batch(iron, tile * FX_TILE + i, weighted);
    }
    if (iron->renewed > 0) fx_add_product(jacobian, iron, iron->renewed * FX_COMPONENTS);
}
FX_KERNEL(fx_renew_points, (fx_iron * iron, double *jacobian, double *held, int tile, double threshold),
          (iron, jacobian, held, tile, threshold))

/* Gauss-Jordan elimination in place. It does not pivot, as the matrix is definite. */
static inline void fx_invert_matrix_plain(double *a)
{
    FX_ROLLED
    for (int k = 0; k < FX_ORDER; k++) {
        double pivot_row[FX_WIDTH], inverse = 1 / a[k * FX_WIDTH + k];
        for (int j = 0; j < FX_WIDTH; j++) pivot_row[j] = inverse * a[k * FX_WIDTH + j];
        FX_ROLLED
        for (double *row = a; row < a + FX_ORDER * FX_WIDTH; row += FX_WIDTH) {
            double factor = -row[k];
            for (int j = 0; j < FX_WIDTH; j++) row[j] += factor * pivot_row[j];
            row[k] = factor * inverse;
        }
        for (int j = 0; j < FX_WIDTH; j++) a[k * FX_WIDTH + j] = pivot_row[j];
        a[k * FX_WIDTH + k] = inverse;
    }
}
FX_KERNEL(fx_invert_matrix, (double *a), (a))
