#include <cmath>
#include <tuple>

#include "bindings/support.hpp"
#include "kijima_fit/fit.hpp"

namespace maintfast::bindings::for_kijima_fit {
namespace {

using kijima_fit::Spells;
using ModelRow = std::tuple<bool, std::optional<double>, std::optional<double>>;

// Keeps the arrays of a maintfast.records.Log alive.
class LogArrays {
 public:
  explicit LogArrays(const py::handle& log)
      : offsets_(log.attr("offsets")),
        times_(log.attr("times")),
        failed_(log.attr("failed")),
        entry_(log.attr("entry")),
        end_(log.attr("end")) {}

  Spells spells(Control& control) const {
    Spells result({view(offsets_), view(times_), view(failed_), view(entry_), view(end_)}, control);
    if (result.failures() == 0) throw std::invalid_argument("the log has no failure to fit");
    return result;
  }

 private:
  Array<std::int64_t> offsets_;
  Array<double> times_;
  Array<bool> failed_;
  Array<double> entry_;
  Array<double> end_;
};

py::dict to_dict(const kijima_fit::Fit& fit) {
  using py::literals::operator""_a;
  const auto pair = [](const kijima_fit::Range& range) { return std::pair(range.low, range.high); };
  std::vector<double> profile;
  for (const auto& point : fit.profile) {
    profile.insert(profile.end(), {point.effects.q, point.log_likelihood});
  }
  const auto& best = fit.best;
  return py::dict("shape"_a = best.shape, "scale"_a = std::exp(best.log_scale),
                  "q"_a = best.effects.q, "pm_q"_a = best.effects.pm_q,
                  "log_likelihood"_a = best.log_likelihood, "converged"_a = best.converged,
                  "profile"_a = to_array(profile),
                  "intervals"_a = py::dict("shape"_a = pair(fit.life.shape),
                                           "scale"_a = std::pair(std::exp(fit.life.log_scale.low),
                                                                 std::exp(fit.life.log_scale.high)),
                                           "q"_a = pair(fit.q), "pm_q"_a = pair(fit.pm_q)));
}

py::list fit(const py::object& log, const std::vector<ModelRow>& rows, double drop,
             const py::object& job) {
  const LogArrays arrays(log);
  std::vector<kijima_fit::Model> models;
  models.reserve(rows.size());
  for (const auto& [kijima2, q, pm_q] : rows) models.push_back({kijima2, q, pm_q});
  const auto fits = run(job, [&](Control& control) {
    return kijima_fit::fit(arrays.spells(control), models, drop, control);
  });
  py::list results;
  for (const auto& each : fits) results.append(to_dict(each));
  return results;
}

double log_likelihood(const py::object& log, bool kijima2, double q, double pm_q, double shape,
                      double scale) {
  Control control;
  const Spells spells = LogArrays(log).spells(control);
  return kijima_fit::Slice(spells, control)
      .log_likelihood({kijima2, q, pm_q}, shape, std::log(scale));
}

Array<double> virtual_ages(const py::object& log, bool kijima2, double q, double pm_q) {
  Control control;
  const Spells spells = LogArrays(log).spells(control);
  std::vector<double> ages(spells.size());
  spells.virtual_ages({kijima2, q, pm_q}, 0, spells.first_age(), ages);
  return to_array(ages);
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.attr("MIN_SHAPE") = kijima_fit::kMinShape;
  module.attr("MAX_SHAPE") = kijima_fit::kMaxShape;
  module.def("fit", &fit, arg("log"), arg("models"), arg("drop"), arg("job"));
  module.def("log_likelihood", &log_likelihood, arg("log"), arg("kijima2"), arg("q"), arg("pm_q"),
             arg("shape"), arg("scale"));
  module.def("virtual_ages", &virtual_ages, arg("log"), arg("kijima2"), arg("q"), arg("pm_q"));
}

}  // namespace maintfast::bindings::for_kijima_fit
