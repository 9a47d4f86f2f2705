/* The one routine of BLAS that the generated graph calls, for matrices that are not transposed. */
#include <limits.h> /* which says whether the C library is GNU's */

#if defined(__x86_64__) && defined(__GLIBC_MINOR__) && !defined(__clang__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

FOR_EACH_PROCESSOR
static void add_product(int rows, int columns, int inner, const double *restrict a,
                        const double *restrict b, double *restrict c) {
    for (int j = 0; j < columns; j++, b += inner, c += rows) {
        int k = 0;
        for (; k + 4 <= inner; k += 4) {
            const double *part = a + k * rows;
            for (int i = 0; i < rows; i++)
                c[i] += part[i] * b[k] + part[i + rows] * b[k + 1] + part[i + 2 * rows] * b[k + 2] +
                        part[i + 3 * rows] * b[k + 3];
        }
        for (; k < inner; k++)
            for (int i = 0; i < rows; i++) c[i] += a[k * rows + i] * b[k];
    }
}

/* CasADi always asks for C += A·B, of whole matrices in column order. */
void dgemm_(const char *transpose_a, const char *transpose_b, const int *rows, const int *columns,
            const int *inner, const double *alpha, const double *a, const int *a_stride,
            const double *b, const int *b_stride, const double *beta, double *c,
            const int *c_stride) {
    (void)transpose_a, (void)transpose_b, (void)alpha, (void)beta;
    (void)a_stride, (void)b_stride, (void)c_stride;
    add_product(*rows, *columns, *inner, a, b, c);
}
