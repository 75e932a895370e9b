/* The three-level chain with landweb's scheme: Strang splitting, Heun steps of diffusion, and Merson steps with
   error control for each cell and a ledger. Edges are periodic. */
#include <math.h>
#include <stdlib.h>

enum { STOCKS = 3, FLUXES = 5 };

static inline void rates(const double *y, double *f, double *k) {
    f[0] = y[0] * (1 - y[0]);
    f[1] = 5 * y[0] * y[1] / (1 + 3 * y[0]);
    f[2] = 0.1 * y[1] * y[2] / (1 + 2 * y[1]);
    f[3] = 0.4 * y[1];
    f[4] = 0.01 * y[2];
    k[0] = f[0] - f[1], k[1] = f[1] - f[2] - f[3], k[2] = f[2] - f[4];
}

#define EACH(i, n) _Pragma("GCC unroll 5") for (int i = 0; i < n; i++)
#define STAGE(n, mix) EACH(i, STOCKS) z[i] = fmax(y[i] + h * (mix), 0); rates(z, f[n], k[n]);

/* Returns the worst error less what is allowed, so a good step gives at most 0. */
static inline __attribute__((always_inline)) double merson(const double *y, double h, double tolerance, double *z, double *moved) {
    double f[5][FLUXES], k[5][STOCKS], excess = -1;
    rates(y, f[0], k[0]);
    STAGE(1, k[0][i] / 3)
    STAGE(2, (k[0][i] + k[1][i]) / 6)
    STAGE(3, (k[0][i] + 3 * k[2][i]) / 8)
    STAGE(4, k[0][i] / 2 - 1.5 * k[2][i] + 2 * k[3][i])
    EACH(i, STOCKS) {
        z[i] = y[i] + h * (k[0][i] + 4 * k[3][i] + k[4][i]) / 6;
        double error = fabs(h * (2 * k[0][i] - 9 * k[2][i] + 8 * k[3][i] - k[4][i]) / 30);
        excess = fmax(excess, fmax(error - tolerance * (fmax(y[i], z[i]) + 1e-6), -z[i]));
    }
    EACH(i, FLUXES) moved[i] = h * (f[0][i] + 4 * f[3][i] + f[4][i]) / 6;
    return excess;
}

static void halve(double *y, double h, double tolerance, double *ledger) {
    for (int half = 0; half < 2; half++) {
        double z[STOCKS], moved[FLUXES];
        if (merson(y, h / 2, tolerance, z, moved) > 0) { halve(y, h / 2, tolerance, ledger); continue; }
        EACH(i, STOCKS) y[i] = z[i];
        EACH(i, FLUXES) ledger[i] += moved[i];
    }
}

static void react(double *restrict p, double *restrict g, double *restrict c, int n, double h, double tolerance, double *ledger) {
    double excess[n], s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0;
    for (int j = 0; j < n; j++) {
        double y[STOCKS] = {p[j], g[j], c[j]}, z[STOCKS], moved[FLUXES];
        excess[j] = merson(y, h, tolerance, z, moved);
        double good = excess[j] <= 0 ? 1.0 : 0.0;
        p[j] += good * (z[0] - y[0]), g[j] += good * (z[1] - y[1]), c[j] += good * (z[2] - y[2]);
        s0 += good * moved[0], s1 += good * moved[1], s2 += good * moved[2], s3 += good * moved[3], s4 += good * moved[4];
    }
    ledger[0] += s0, ledger[1] += s1, ledger[2] += s2, ledger[3] += s3, ledger[4] += s4;
    for (int j = 0; j < n; j++)
        if (excess[j] > 0) {
            double y[STOCKS] = {p[j], g[j], c[j]};
            halve(y, h, tolerance, ledger);
            p[j] = y[0], g[j] = y[1], c[j] = y[2];
        }
}

static void euler(const double *restrict u, double *restrict out, int n, double rate, double share) {
#define CELL(j, west, east) \
    line[j] = (1 - share) * line[j] + share * (here[j] + rate * (here[west] + here[east] + north[j] + south[j] - 4 * here[j]))
    for (long i = 0; i < n; i++) {
        const double *here = u + i * n, *north = u + (i + n - 1) % n * n, *south = u + (i + 1) % n * n;
        double *line = out + i * n;
        CELL(0, n - 1, 1);
        for (int j = 1; j < n - 1; j++) CELL(j, j - 1, j + 1);
        CELL(n - 1, n - 2, 0);
    }
}

static void diffuse(double *y, double *ahead, int n, double time) {
    int steps = ceil(time * 4 / 0.8);
    for (long stock = 1; stock < STOCKS; stock++)
        for (int step = 0; step < steps; step++) {
            euler(y + stock * n * n, ahead, n, 0.5 * stock * time / steps, 1);
            euler(ahead, y + stock * n * n, n, 0.5 * stock * time / steps, 0.5);
        }
}

void solve(double *y, int n, double end, double step, double tolerance, double *ledger) {
    long cells = (long)n * n;
    double *ahead = calloc(cells, sizeof(double)), owed = 0;
    for (double now = 0; now < end - 1e-9; now += step) {
        double h = fmin(step, end - now);
        diffuse(y, ahead, n, owed + h / 2);
        for (long row = 0; row < cells; row += n) react(y + row, y + cells + row, y + 2 * cells + row, n, h, tolerance, ledger);
        owed = h / 2;
    }
    diffuse(y, ahead, n, owed);
    free(ahead);
}
