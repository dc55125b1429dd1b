/* ---- The saturating part of the force, its Jacobian and its energy. ----
 *
 * The points come in tiles of one material. Every loop has a fixed length, so that the compiler can use vector
 * instructions. Vectors of all states are padded with zeros to FX_WIDTH, and matrices of that width are transposed. */

#define FX_ROW (FX_COMPONENTS * FX_TILE)
#define FX_ENTRIES (3 * (FX_COMPONENTS - 1)) /* of a tangent: xx, xy, yy, and in space xz, yz, zz */
#define FX_LANES 4

/* FX_KERNEL(name) defines name, which calls name_plain: compiled for AVX2 too, where that is chosen at run time. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(__AVX2__) && !defined(_WIN32) && !defined(FX_PLAIN)
#define FX_KERNEL(name, parameters, arguments)                                                                   \
    __attribute__((target("avx2,fma"), flatten)) static void name##_wide parameters { name##_plain arguments; } \
    static inline void name parameters                                                                           \
    {                                                                                                            \
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))                                     \
            name##_wide arguments;                                                                               \
        else                                                                                                     \
            name##_plain arguments;                                                                              \
    }
#else
#define FX_KERNEL(name, parameters, arguments) \
    static inline void name parameters { name##_plain arguments; }
#endif

/* These tell the compiler which loop of a nest to turn into vector instructions. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define FX_ROLLED _Pragma("GCC unroll 1")
#define FX_UNROLLED _Pragma("GCC unroll 48")
#else
#define FX_ROLLED
#define FX_UNROLLED
#endif

/* A piece of a curve is H - floor B as a cubic in B - start, which holds up to end. */
enum { FX_PIECE_START = 4, FX_PIECE_END, FX_PIECE_ENERGY, FX_PIECE_SIZE };

/* The fields at a tile's points. A point's tangent dH/db is secant I + bend b b', above the floor. */
typedef struct {
    double density[FX_ROW], magnitude[FX_TILE], secant[FX_TILE], bend[FX_TILE];
} fx_tile;

typedef struct {
    fx_tile tiles[FX_ROOM(FX_TILES)];
    double left[FX_ROW][FX_WIDTH], right[FX_ROW][FX_WIDTH]; /* a batch of Jacobian updates */
    int renewed;                                            /* the points in the last batch */
} fx_iron;

static inline const double *fx_find_piece(int material, double b)
{
    const int *cells = fx_cells + material * (FX_CELLS + 1);
    const double *piece = fx_pieces + FX_PIECE_SIZE * cells[(int)fx_smaller(b * fx_cells_per_tesla[material], FX_CELLS)];
    while (fx_smaller(b, DBL_MAX) > piece[FX_PIECE_END]) piece += FX_PIECE_SIZE;
    return piece;
}

/* y = sum of x[j] times row j of a */
static inline void fx_mix_plain(double *restrict y, const double *restrict a, const double *restrict x, int rows)
{
    double sum[FX_WIDTH] = {0};
    for (int j = 0; j < rows; j++, a += FX_WIDTH)
        for (int i = 0; i < FX_WIDTH; i++) sum[i] += x[j] * a[i];
    fx_copy(y, sum, FX_WIDTH);
}
FX_KERNEL(fx_mix, (double *y, const double *a, const double *x, int rows), (y, a, x, rows))

static inline void fx_sample(fx_tile *restrict t, const double *restrict curl, const double *restrict x)
{
    double b[FX_ROW] = {0};
    FX_ROLLED
    for (int j = 0; j < FX_ORDER; j++, curl += FX_ROW) {
        FX_UNROLLED
        for (int i = 0; i < FX_ROW; i++) b[i] += x[j] * curl[i];
    }
    fx_copy(t->density, b, FX_ROW);
    FX_ROLLED
    for (int i = 0; i < FX_TILE; i++) {
        double square = 1e-200; /* keeps |b| from zero */
        for (int c = 0; c < FX_COMPONENTS; c++) square += t->density[c * FX_TILE + i] * t->density[c * FX_TILE + i];
        t->magnitude[i] = sqrt(square);
    }
}

static inline void fx_saturate(fx_tile *restrict t, int material)
{
    for (int i = 0; i < FX_TILE; i++) {
        const double *c = fx_find_piece(material, t->magnitude[i]);
        double x = t->magnitude[i] - c[FX_PIECE_START], inner = c[2] + x * c[3], outer = c[1] + x * inner;
        t->secant[i] = c[0] + x * outer;
        t->bend[i] = outer + x * (inner + x * c[3]);
    }
    /* So far they are H and dH/dB. */
    FX_ROLLED
    for (int i = 0; i < FX_TILE; i++) {
        double inverse = 1 / t->magnitude[i];
        t->secant[i] *= inverse;
        t->bend[i] = (t->bend[i] - t->secant[i]) * (inverse * inverse);
    }
}

static inline void fx_gather(double *restrict sums, const fx_tile *restrict t, const double *restrict test,
                             const double *restrict weights)
{
    double strength[FX_ROW];
    for (int c = 0; c < FX_ROW; c += FX_TILE)
        for (int i = 0; i < FX_TILE; i++) strength[c + i] = weights[i] * t->secant[i] * t->density[c + i];
    FX_ROLLED
    for (int j = 0; j < FX_ORDER; j++, test += FX_ROW, sums += FX_LANES) {
        FX_ROLLED
        for (int lane = 0; lane < FX_LANES; lane++) {
            double even = sums[lane], odd = 0;
            FX_UNROLLED
            for (int i = 0; i < FX_ROW; i += 2 * FX_LANES) {
                even += strength[i + lane] * test[i + lane];
                odd += strength[i + FX_LANES + lane] * test[i + FX_LANES + lane];
            }
            sums[lane] = even + odd;
        }
    }
}

/* Sets force to F(x). */
static inline void fx_force_plain(fx_iron *iron, double *force, const double *x)
{
    double sums[FX_ORDER * FX_LANES] = {0};
    for (int tile = 0; tile < FX_TILES; tile++) {
        fx_sample(iron->tiles + tile, fx_curl + tile * FX_ORDER * FX_ROW, x);
        fx_saturate(iron->tiles + tile, fx_materials[tile]);
        fx_gather(sums, iron->tiles + tile, fx_test + tile * FX_ORDER * FX_ROW, fx_weights + tile * FX_TILE);
    }
    fx_mix_plain(force, fx_stiffness, x, FX_ORDER);
    for (int j = 0; j < FX_ORDER; j++) {
        const double *lanes = sums + j * FX_LANES;
        force[j] += (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
    }
}
FX_KERNEL(fx_force, (fx_iron * iron, double *force, const double *x), (iron, force, x))

static inline double fx_iron_energy(const fx_iron *iron)
{
    double sum = 0;
    for (int place = 0; place < FX_TILES * FX_TILE; place++) {
        double b = iron->tiles[place / FX_TILE].magnitude[place % FX_TILE];
        const double *c = fx_find_piece(fx_materials[place / FX_TILE], b), x = b - c[FX_PIECE_START];
        sum += fx_volumes[place] * (c[FX_PIECE_ENERGY] + x * (c[0] + x * (c[1] / 2 + x * (c[2] / 3 + x * c[3] / 4))));
    }
    return sum;
}
