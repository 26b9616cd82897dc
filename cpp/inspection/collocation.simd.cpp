#include "inspection/collocation.hpp"

#include "common/vector_math.hpp"

namespace maintfast::inspection::MAINTFAST_ISA {

void integrate_panels(const Quadrature& rule, Panels& panels, std::size_t count) {
  const Vec per_centre(1 / rule.centre);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec start = load(panels.start + i);
    const Vec length = load(panels.length + i);
    const Mask is_first = start == Vec(0.0);
    Vec terms[kPoints];
    for (std::size_t q = 0; q < kPoints; ++q) {
      const Vec y = at_least(xsimd::fma(length, Vec(rule.points[q]), start), Vec(1e-290));
      const Vec linear = xsimd::fma(Vec(rule.centre) - y, Vec(1 / kLn2), Vec(rule.offset));
      const Vec density = bounded_exp2(xsimd::fma(log2(y * per_centre), Vec(rule.power), linear));
      terms[q] = density * length *
                 xsimd::select(is_first, Vec(rule.first_weights[q]), Vec(rule.weights[q]));
    }
    Vec moments[kDegree + 1];
    for (Vec& moment : moments) moment = Vec(0.0);
    for (std::size_t q = 0; q < kPoints; ++q) {
      const Vec t = xsimd::fma(load(panels.local_length + i), Vec(rule.points[q]),
                               load(panels.local_start + i));
      Vec term = terms[q];
      for (Vec& moment : moments) {
        moment += term;
        term *= t;
      }
    }
    store(panels.mass + i, moments[0]);
    for (std::size_t node = 0; node <= kDegree; ++node) {
      Vec share(0.0);
      for (std::size_t k = 0; k <= kDegree; ++k) {
        share = xsimd::fma(moments[k], Vec(rule.basis[node][k]), share);
      }
      store(panels.shares[node] + i, share);
    }
  }
}

void eliminate_below(double* matrix, std::size_t rows, std::size_t stride, std::size_t pivot,
                     std::size_t* ends) {
  const double* source = matrix + pivot * stride;
  const double inverse = 1 / source[pivot];
  const std::size_t end = ends[pivot];
  for (std::size_t i = pivot + 1; i < rows; ++i) {
    double* row = matrix + i * stride;
    if (row[pivot] == 0) continue;
    row[pivot] *= inverse;
    const Vec multiple(row[pivot]);
    for (std::size_t j = pivot + 1; j < end; j += kWidth) {
      store(row + j, xsimd::fnma(multiple, load(source + j), load(row + j)));
    }
    if (ends[i] < end) ends[i] = end;
  }
}

}  // namespace maintfast::inspection::MAINTFAST_ISA
