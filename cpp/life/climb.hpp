// Newton's method for a local maximum of a likelihood, within a box and on a surface.
#pragma once

#include "life/likelihood.hpp"

namespace maintfast::life {

struct Box {
  // Shapes lie from `least` to `most`, unless the model holds the first. A location is at least 0.
  Box(const Likelihood& likelihood, double least, double most);

  void hold(std::size_t j, double value) { low[j] = high[j] = value; }
  bool on_edge(const Theta& theta, std::size_t j) const {
    return low[j] < high[j] && (theta[j] <= low[j] || theta[j] >= high[j]);
  }

  Theta low;
  Theta high;
};

enum class Ending {
  peak,     // a maximum, over the coordinates that are not pressed against the box
  plateau,  // the value has settled, but not the point
  stalled,  // at a kink, at an overflow, or out of steps
};

struct Summit {
  Theta theta;
  Local local;  // its derivatives are those before the last, tiny step
  Ending ending = Ending::stalled;
};

Summit climb(const Likelihood& likelihood, Theta start, const Box& box, const Pin* pin = nullptr);

// A symmetric matrix as L L', after the least increase of its diagonal that allows this.
class Cholesky {
 public:
  Cholesky(const std::vector<double>& matrix, std::size_t size);

  bool definite() const { return definite_; }
  void solve_lower(std::vector<double>& x) const;
  void solve_upper(std::vector<double>& x) const;

 private:
  bool factor(const std::vector<double>& matrix, double increase);

  std::size_t size_;
  std::vector<double> lower_;
  bool definite_ = true;
};

}  // namespace maintfast::life
