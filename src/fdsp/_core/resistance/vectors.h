/* The loops over nodes of a step of the real inverse. */
#ifndef FDSP_RESISTANCE_VECTORS_H
#define FDSP_RESISTANCE_VECTORS_H

#include <math.h>

#include "runtime/simd.h"

/* out += factor * vector */
FDSP_INLINE void add_multiple_body(double *FDSP_RESTRICT out, double factor,
                                   const double *FDSP_RESTRICT vector, ptrdiff_t size)
{
    for (ptrdiff_t i = 0; i < size; i++)
        out[i] += factor * vector[i];
}
FDSP_KERNEL(add_multiple, (double *out, double factor, const double *vector, ptrdiff_t size),
            (out, factor, vector, size))

/* Add left * right to the diagonal, and raise `rounding` to the root of the error of doing so. */
FDSP_INLINE void step_diagonal_body(double *FDSP_RESTRICT diagonal, double *FDSP_RESTRICT rounding,
                                    const double *left, const double *right, double unit,
                                    ptrdiff_t size)
{
    for (ptrdiff_t i = 0; i < size; i++) {
        const double term = left[i] * right[i];
        const double own = unit * (fabs(diagonal[i]) + fabs(term));
        const double earlier = rounding[i] * rounding[i];
        rounding[i] = own > earlier ? own : earlier;
        diagonal[i] += term;
    }
    for (ptrdiff_t i = 0; i < size; i++)
        rounding[i] = sqrt(rounding[i]);
}
FDSP_KERNEL(step_diagonal,
            (double *diagonal, double *rounding, const double *left, const double *right,
             double unit, ptrdiff_t size),
            (diagonal, rounding, left, right, unit, size))

/* sample += factor * vector + rounding * signs */
FDSP_INLINE void step_sample_body(double *FDSP_RESTRICT sample, double factor, const double *vector,
                                  const double *rounding, const double *signs, ptrdiff_t size)
{
    for (ptrdiff_t i = 0; i < size; i++)
        sample[i] += factor * vector[i] + rounding[i] * signs[i];
}
FDSP_KERNEL(step_sample,
            (double *sample, double factor, const double *vector, const double *rounding,
             const double *signs, ptrdiff_t size),
            (sample, factor, vector, rounding, signs, size))

#endif
