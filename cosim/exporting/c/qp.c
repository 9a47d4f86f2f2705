/* A dense quadratic program, by the dual active-set method of Goldfarb and Idnani (1983).
 *
 * The minimiser is unique, so it is the one that DAQP finds in Python. This solver needs no library
 * and allocates nothing. Each solve starts cold.
 */
#include <math.h>
#include <string.h>

#include "qp.h"

enum { N = VARIABLES };
static const double TOLERANCE = 1e-8, DEPENDENT = 1e-20;

static double dot(const double *a, const double *b, int size) {
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= size; i += 4)
        for (int k = 0; k < 4; k++) sums[k] += a[i + k] * b[i + k];
    for (; i < size; i++) sums[0] += a[i] * b[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

static void add(double *restrict sum, double factor, const double *restrict part, int size) {
    for (int i = 0; i < size; i++) sum[i] += factor * part[i];
}

/* With H = L·Lᵀ, the rows of J become those of L's inverse. */
static int factorise(Program *p) {
    double(*L)[N] = p->hessian, (*J)[N] = p->J;
    memset(J, 0, sizeof p->J);
    for (int i = 0; i < N; i++) {
        J[i][i] = 1;
        for (int k = 0; k < i; k++) {
            L[i][k] = (L[i][k] - dot(L[i], L[k], k)) / L[k][k];
            add(J[i], -L[i][k], J[k], k + 1);
        }
        double square = L[i][i] - dot(L[i], L[i], i);
        if (!(square > 0)) return 0;
        L[i][i] = sqrt(square);
        for (int k = 0; k <= i; k++) J[i][k] /= L[i][i];
    }
    return 1;
}

/* A constraint is a bound on a variable, or after those on a row. */
static double value_of(const Program *p, int constraint, const double *x) {
    return constraint < N ? x[constraint] : dot(p->rows[constraint - N], x, N);
}

/* Its excess, with the sign of the way back in `side`. */
static double most_violated(const Program *p, const char *is_active, int *constraint, double *side) {
    double most = TOLERANCE;
    for (int i = 0; i < N + ROWS; i++) {
        if (is_active[i]) continue;
        double value = value_of(p, i, p->x), below = p->lower[i] - value, above = value - p->upper[i];
        if (below > most) most = below, *constraint = i, *side = 1;
        if (above > most) most = above, *constraint = i, *side = -1;
    }
    return most > TOLERANCE ? most : 0;
}

/* A reflection leaves one of J's free rows along the new normal, whose parts are `d`. */
static void activate(Program *p, int active, double *d, double *z, double square) {
    double norm = copysign(sqrt(square), d[active]);
    add(z, norm, p->J[active], N);
    d[active] += norm;
    for (int k = active; k < N; k++) add(p->J[k], -d[k] / (norm * d[active]), z, N);
    d[active] = -norm;
    memcpy(p->R[active], d, (size_t)(active + 1) * sizeof *d);
}

/* Rotations make R triangular again without this column. R[k] is its column k. */
static void release(Program *p, int column, int active) {
    for (int k = column; k < active - 1; k++) {
        memcpy(p->R[k], p->R[k + 1], sizeof *p->R);
        double norm = hypot(p->R[k][k], p->R[k][k + 1]);
        double cosine = p->R[k][k] / norm, sine = p->R[k][k + 1] / norm;
        p->R[k][k] = norm;
        for (int j = k + 2; j < active; j++) {
            double first = p->R[j][k], second = p->R[j][k + 1];
            p->R[j][k] = cosine * first + sine * second;
            p->R[j][k + 1] = cosine * second - sine * first;
        }
        for (int i = 0; i < N; i++) {
            double first = p->J[k][i], second = p->J[k + 1][i];
            p->J[k][i] = cosine * first + sine * second;
            p->J[k + 1][i] = cosine * second - sine * first;
        }
    }
}

int solve(Program *p, int iterations) {
    double multipliers[N + 1], d[N], r[N], z[N], side = 0, excess;
    int members[N + 1], active = 0, constraint = 0;
    char is_active[N + ROWS] = {0};
    if (!factorise(p)) return 0;
    memset(p->x, 0, sizeof p->x);
    for (int k = 0; k < N; k++) add(p->x, -dot(p->J[k], p->gradient, N), p->J[k], N);

    while ((excess = most_violated(p, is_active, &constraint, &side)) > 0) {
        multipliers[active] = 0;
        for (;;) { /* until it is met, releasing those that stand in the way */
            if (iterations-- == 0) return 0;
            for (int k = 0; k < N; k++) r[k] = d[k] = side * value_of(p, constraint, p->J[k]);
            memset(z, 0, sizeof z);
            for (int k = active; k < N; k++) add(z, d[k], p->J[k], N);
            double square = dot(d + active, d + active, N - active);
            double full = square > DEPENDENT * dot(d, d, N) ? excess / square : INFINITY, step = full;
            int blocking = -1;
            for (int k = active - 1; k >= 0; k--) {
                add(r, -(r[k] /= p->R[k][k]), p->R[k], k);
                if (r[k] > 0 && multipliers[k] < step * r[k]) step = multipliers[k] / r[k], blocking = k;
            }
            if (!isfinite(step)) return 0; /* the constraints contradict each other */
            add(multipliers, -step, r, active);
            multipliers[active] += step;
            if (isfinite(full)) add(p->x, step, z, N), excess -= step * square;
            if (blocking < 0) {
                activate(p, active, d, z, square);
                is_active[members[active++] = constraint] = 1;
                break;
            }
            is_active[members[blocking]] = 0;
            release(p, blocking, active--);
            for (int k = blocking; k < active; k++) members[k] = members[k + 1];
            for (int k = blocking; k <= active; k++) multipliers[k] = multipliers[k + 1];
        }
    }
    return isfinite(dot(p->x, p->x, N));
}
