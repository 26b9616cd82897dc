#include "bindings/support.hpp"
#include "life/bounds.hpp"
#include "life/product_limit.hpp"
#include "life/totals.hpp"

namespace maintfast::bindings::for_life {
namespace {

using life::Parameters;

// Keeps the arrays of a maintfast.life._lifetimes.Lifetimes alive.
class Lifetimes {
 public:
  explicit Lifetimes(const py::handle& data)
      : times_(data.attr("times")),
        failed_(data.attr("failed")),
        entry_(column(data, "entry")),
        counts_(column(data, "counts")),
        after_(column(data, "after")),
        covariates_(column(data, "covariates")) {
    const auto rows = times_.size();
    const auto fits = [&](const Column& each) { return !each || each->size() == rows; };
    if (rows == 0 || failed_.size() != rows || !fits(entry_) || !fits(counts_) || !fits(after_)) {
      throw std::invalid_argument("the columns of the lifetimes must have one length, above 0");
    }
  }

  // Returns task(likelihood), run without the GIL.
  template <class Task>
  auto study(const life::Model& model, const py::handle& job, Task task) const {
    if (covariates_ && model.family != life::Family::weibull) {
      throw std::invalid_argument("only a Weibull life takes covariates");
    }
    const life::Records records{view(times_),     view(failed_),   or_none(entry_),
                                or_none(counts_), or_none(after_), or_none(covariates_)};
    return run(job, [&](Control& control) {
      const life::Sample sample(records, model.family == life::Family::weibull3, control);
      return task(life::Likelihood(sample, model, control));
    });
  }

 private:
  using Column = std::optional<Array<double>>;

  static Column column(const py::handle& data, const char* name) {
    return data.attr(name).cast<Column>();
  }

  static std::span<const double> or_none(const Column& values) {
    return values ? view(*values) : std::span<const double>();
  }

  Array<double> times_;
  Array<bool> failed_;
  Column entry_;
  Column counts_;
  Column after_;
  Column covariates_;
};

life::Fit fit(const py::object& data, life::Family family, std::optional<double> shape,
              const py::object& job) {
  return Lifetimes(data).study({family, shape}, job, life::fit);
}

std::vector<life::Bounds> bounds(const py::object& data, life::Family family,
                                 std::optional<double> shape, const Parameters& best,
                                 life::Quantity quantity, const std::vector<double>& givens,
                                 const std::vector<double>& estimates,
                                 const std::vector<double>& covariates, double drop,
                                 const py::object& job) {
  return Lifetimes(data).study({family, shape}, job, [&](const life::Likelihood& likelihood) {
    std::vector<life::Bounds> result;
    result.reserve(givens.size());
    for (std::size_t i = 0; i < givens.size(); ++i) {
      result.push_back(
          life::bounds(likelihood, best, {quantity, givens[i], estimates.at(i), covariates}, drop));
    }
    return result;
  });
}

std::vector<Parameters> draws(const py::object& data, life::Family family,
                              std::optional<double> shape, const Parameters& best,
                              const Array<double>& normals, const py::object& job) {
  const auto values = view(normals);
  return Lifetimes(data).study({family, shape}, job, [&](const life::Likelihood& likelihood) {
    return life::draws(likelihood, best, values);
  });
}

std::vector<double> log_survival_bounds(const Array<double>& at_risk, const Array<double>& failures,
                                        const std::vector<std::size_t>& steps, double drop,
                                        double side, const py::object& job) {
  const auto all = view(at_risk);
  const auto failed = view(failures);
  return run(job, [&](Control& control) {
    std::vector<double> result;
    result.reserve(steps.size());
    for (const std::size_t count : steps) {
      if (count > std::min(all.size(), failed.size())) throw std::out_of_range("too many steps");
      control.checkpoint();
      result.push_back(
          life::log_survival_bound(all.first(count), failed.first(count), drop, side, control));
    }
    return result;
  });
}

void add_total(life::Totals& totals, const Array<double>& tails, const Array<double>& counts,
               double weight, const py::object& job) {
  if (counts.size() == 0) throw std::invalid_argument("counts must not be empty");
  const auto rows = view(tails);
  const auto units = view(counts);
  run(job, [&](Control& control) { totals.add(rows, units, weight, control); });
}

void bind_enums(py::module_& module) {
  py::native_enum<life::Family>(module, "Family", "enum.Enum")
      .value("WEIBULL", life::Family::weibull)
      .value("LOGNORMAL", life::Family::lognormal)
      .value("LOGLOGISTIC", life::Family::loglogistic)
      .value("GAMMA", life::Family::gamma)
      .value("WEIBULL3", life::Family::weibull3)
      .value("BATHTUB", life::Family::bathtub)
      .finalize();
  py::native_enum<life::Outcome>(module, "Outcome", "enum.Enum")
      .value("FOUND", life::Outcome::found)
      .value("UNSETTLED", life::Outcome::unsettled)
      .value("ONE_AGE", life::Outcome::one_age)
      .value("NONE_LASTED", life::Outcome::none_lasted)
      .value("TOO_WIDE", life::Outcome::too_wide)
      .value("TOO_NARROW", life::Outcome::too_narrow)
      .value("PLATEAU", life::Outcome::plateau)
      .value("NO_LOCATION", life::Outcome::no_location)
      .value("ONE_HAZARD", life::Outcome::one_hazard)
      .finalize();
  py::native_enum<life::Quantity>(module, "Quantity", "enum.Enum")
      .value("LOG_SHAPE", life::Quantity::log_shape)
      .value("LOG_SCALE", life::Quantity::log_scale)
      .value("EARLY_LOG_SHAPE", life::Quantity::early_log_shape)
      .value("EARLY_LOG_SCALE", life::Quantity::early_log_scale)
      .value("LOCATION", life::Quantity::location)
      .value("COEFFICIENT", life::Quantity::coefficient)
      .value("LOG_AGE", life::Quantity::log_age)
      .value("LOG_LEVEL", life::Quantity::log_level)
      .finalize();
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  bind_enums(module);
  module.attr("LEAST_SHAPE") = life::kLeastShape;
  module.attr("GREATEST_SHAPE") = life::kGreatestShape;
  module.attr("GREATEST_SIGMA") = life::kGreatestSigma;
  py::class_<Parameters>(module, "Parameters")
      .def(py::init<double, double, double, double, double, std::vector<double>>(), arg("shape"),
           arg("log_scale"), arg("location"), arg("early_shape"), arg("early_log_scale"),
           arg("coefficients"))
      .def_readonly("shape", &Parameters::shape)
      .def_readonly("log_scale", &Parameters::log_scale)
      .def_readonly("location", &Parameters::location)
      .def_readonly("early_shape", &Parameters::early_shape)
      .def_readonly("early_log_scale", &Parameters::early_log_scale)
      .def_readonly("coefficients", &Parameters::coefficients);
  py::class_<life::Fit>(module, "Fit")
      .def_readonly("outcome", &life::Fit::outcome)
      .def_readonly("parameters", &life::Fit::parameters)
      .def_readonly("log_likelihood", &life::Fit::log_likelihood);
  py::class_<life::Bounds>(module, "Bounds")
      .def_readonly("low", &life::Bounds::low)
      .def_readonly("high", &life::Bounds::high)
      .def_readonly("doubtful", &life::Bounds::doubtful);
  py::class_<life::Totals>(module, "Totals")
      .def(py::init<double>(), arg("exact_variance"))
      .def("add", &add_total, arg("tails"), arg("counts"), arg("weight"), arg("job"))
      .def("add_normal", &life::Totals::add_normal, arg("mean"), arg("variance"), arg("weight"))
      .def("quantile", &life::Totals::quantile, arg("share"));
  module.def("fit", &fit, arg("data"), arg("family"), arg("shape"), arg("job"));
  module.def("bounds", &bounds, arg("data"), arg("family"), arg("shape"), arg("best"),
             arg("quantity"), arg("givens"), arg("estimates"), arg("covariates"), arg("drop"),
             arg("job"));
  module.def("draws", &draws, arg("data"), arg("family"), arg("shape"), arg("best"), arg("normals"),
             arg("job"));
  module.def("log_survival_bounds", &log_survival_bounds, arg("at_risk"), arg("failures"),
             arg("steps"), arg("drop"), arg("side"), arg("job"));
}

}  // namespace maintfast::bindings::for_life
