#ifndef COSIM_QP_H
#define COSIM_QP_H

#include "sizes.h"

/* Minimise ½·xᵀHx + gᵀx. The bounds are on x, and then on the rows times x. */
typedef struct {
    double hessian[VARIABLES][VARIABLES], gradient[VARIABLES], rows[ROWS + 1][VARIABLES];
    double lower[VARIABLES + ROWS], upper[VARIABLES + ROWS];
    double x[VARIABLES], J[VARIABLES][VARIABLES], R[VARIABLES][VARIABLES];
} Program;

/* Whether x is the minimiser. The Hessian is overwritten. */
int solve(Program *program, int iterations);

#endif
