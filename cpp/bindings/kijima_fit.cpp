#include <cmath>

#include "bindings/support.hpp"
#include "kijima_fit/fit.hpp"
#include "kijima_fit/forecast.hpp"

namespace maintfast::bindings::for_kijima_fit {
namespace {

namespace core = kijima_fit;
using py::literals::operator""_a;

template <class T>
T field(const py::handle& owner, const char* name) {
  return owner.attr(name).cast<T>();
}

// Keeps the arrays of a maintfast.availability._fit._kernel.History alive.
class History {
 public:
  explicit History(const py::handle& history)
      : offsets_(history.attr("log").attr("offsets")),
        times_(history.attr("log").attr("times")),
        failed_(history.attr("log").attr("failed")),
        entry_(history.attr("log").attr("entry")),
        end_(history.attr("log").attr("end")),
        unseen_(history.attr("unseen")),
        skipped_(history.attr("skipped")),
        covariates_(history.attr("covariates")),
        past_{field<double>(history, "repair_rate"), field<double>(history, "pm_rate")},
        columns_(covariates_.size() == 0 ? 0 : static_cast<std::size_t>(covariates_.shape(1))) {
    log().check();
    if (view(covariates_).size() != columns_ * view(entry_).size()) {
      throw std::invalid_argument("the covariates must have a row for each unit");
    }
  }

  std::size_t columns() const { return columns_; }

  core::Log log() const {
    return {view(offsets_), view(times_),  view(failed_),  view(entry_),
            view(end_),     view(unseen_), view(skipped_), past_};
  }

  // Returns kernel(data, control), run without the GIL.
  template <class Kernel>
  auto with_data(const py::handle& job, Kernel kernel) const {
    return run(job, [&](Control& control) {
      const core::Spells spells(log(), control);
      if (spells.failures() == 0) throw std::invalid_argument("the log has no failure to fit");
      return kernel(core::Data{spells, {view(covariates_), columns_}}, control);
    });
  }

 private:
  Array<std::int64_t> offsets_;
  Array<double> times_;
  Array<bool> failed_;
  Array<double> entry_;
  Array<double> end_;
  Array<double> unseen_;
  Array<std::int64_t> skipped_;
  Array<double> covariates_;
  core::Past past_;
  std::size_t columns_;
};

core::Model to_model(const py::handle& model) {
  return {.family = field<core::Family>(model, "family"),
          .kijima2 = field<bool>(model, "kijima2"),
          .q = field<std::optional<double>>(model, "q"),
          .pm_q = field<std::optional<double>>(model, "pm_q"),
          .shape = field<std::optional<double>>(model, "shape")};
}

core::Point to_point(const History& history, const core::Model& model, const py::handle& estimate) {
  core::Point point;
  point.effects = {model.kijima2, field<double>(estimate, "q"), field<double>(estimate, "pm_q")};
  core::Parameters& all = point.parameters;
  if (model.modes() == 2) {
    all = {field<double>(estimate, "early_shape"), field<double>(estimate, "early_log_scale")};
  }
  all.push_back(field<double>(estimate, "shape"));
  all.push_back(field<double>(estimate, "log_scale"));
  for (const double x : field<std::vector<double>>(estimate, "coefficients")) all.push_back(x);
  if (all.size() != 2 * model.modes() + history.columns()) {
    throw std::invalid_argument("there must be a coefficient for each covariate");
  }
  point.pilot.shape = field<double>(estimate, "pilot_shape");
  point.pilot.log_scale = field<double>(estimate, "pilot_log_scale");
  point.first_share = field<double>(estimate, "early_share");
  return point;
}

// What `value` gives for each of the core::Parameters, by name.
template <class Value>
py::dict named(const core::Model& model, const History& history, Value value) {
  const std::size_t own = 2 * model.modes();
  py::list coefficients;
  for (std::size_t j = 0; j < history.columns(); ++j) coefficients.append(value(own + j));
  py::dict result("shape"_a = value(own - 2), "log_scale"_a = value(own - 1),
                  "coefficients"_a = py::tuple(coefficients));
  if (own > 2) {
    result["early_shape"] = value(0);
    result["early_log_scale"] = value(1);
  }
  return result;
}

template <class Row, class Value>
Array<double> column(const std::vector<Row>& rows, Value value) {
  std::vector<double> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(value(row));
  return to_array(values);
}

py::list fit(const py::object& given, const py::list& given_models, const py::object& job) {
  const History history(given);
  std::vector<core::Model> models;
  for (const py::handle model : given_models) models.push_back(to_model(model));
  const auto points = history.with_data(job, [&](const core::Data& data, Control& control) {
    return core::fit(data, models, control);
  });
  py::list results;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const core::Point& best = points[i];
    const py::dict result =
        named(models[i], history, [&](std::size_t j) { return best.parameters[j]; });
    result["q"] = best.effects.q;
    result["pm_q"] = best.effects.pm_q;
    result["log_likelihood"] = best.log_likelihood;
    result["converged"] = best.converged;
    result["edge"] = best.edge;
    if (best.edge == core::Edge::coefficient)
      result["column"] = best.culprit - 2 * models[i].modes();
    result["pilot_shape"] = best.pilot.shape;
    result["pilot_log_scale"] = best.pilot.log_scale;
    result["early_share"] = best.first_share;
    results.append(result);
  }
  return results;
}

py::dict region(const py::object& given, const py::object& given_model, const py::object& estimate,
                double drop, const py::object& job) {
  const History history(given);
  const core::Model model = to_model(given_model);
  const core::Point best = to_point(history, model, estimate);
  const core::Region found = history.with_data(job, [&](const core::Data& data, Control& control) {
    return core::region(data, model, best, drop, control);
  });
  const auto ends = [](const core::Extent& extent) {
    return py::dict("low"_a = extent.range.low, "high"_a = extent.range.high,
                    "cut_short"_a = extent.cut_short);
  };
  py::dict result = named(model, history, [&](std::size_t j) { return ends(found.parameters[j]); });
  result["q"] = ends({found.q});
  result["pm_q"] = ends({found.pm_q});
  result["profile_q"] = column(found.profile, [](const core::Point& x) { return x.effects.q; });
  result["profile"] = column(found.profile, [](const core::Point& x) { return x.log_likelihood; });
  return result;
}

py::dict draws(const py::object& given, const py::object& given_model, const py::object& estimate,
               std::size_t count, std::uint64_t seed, const py::object& job) {
  const History history(given);
  const core::Model model = to_model(given_model);
  const core::Point best = to_point(history, model, estimate);
  const auto found = history.with_data(job, [&](const core::Data& data, Control& control) {
    return core::draws(data, model, best, count, seed, control);
  });
  py::dict result = named(model, history, [&](std::size_t j) {
    return column(found, [&](const core::Draw& x) { return x.parameters[j]; });
  });
  result["q"] = column(found, [](const core::Draw& x) { return x.effects.q; });
  result["pm_q"] = column(found, [](const core::Draw& x) { return x.effects.pm_q; });
  result["log_weight"] = column(found, [](const core::Draw& x) { return x.log_weight; });
  return result;
}

double log_likelihood(const py::object& given, const py::object& given_model,
                      const py::object& estimate, const py::object& job) {
  const History history(given);
  const core::Model model = to_model(given_model);
  const core::Point point = to_point(history, model, estimate);
  return history.with_data(job, [&](const core::Data& data, Control& control) {
    return core::Solver(data.spells, data.covariates, model, control)
        .log_likelihood(point.effects, point.parameters);
  });
}

Array<double> ages(const py::object& given, bool kijima2, double q, double pm_q, bool last_only) {
  const History history(given);
  const core::Log log = history.log();
  Array<double> result(
      static_cast<py::ssize_t>(log.entry.size() + (last_only ? 0 : log.times.size())));
  log.ages({kijima2, q, pm_q}, last_only, mutable_view(result));
  return result;
}

// Keeps the arrays of a maintfast.availability._fit._kernel.Outlook alive.
class Outlook {
 public:
  explicit Outlook(const py::handle& given) {
    const auto keep = [&](const char* name) {
      return view(arrays_.emplace_back(given.attr(name)));
    };
    outlook_ = {.grid = keep("grid"),
                .levels = keep("levels"),
                .kijima2 = field<bool>(given, "kijima2"),
                .q = keep("q"),
                .pm_q = keep("pm_q"),
                .ages = keep("ages"),
                .factors = keep("factors"),
                .since_event = keep("since_event"),
                .since_pm = keep("since_pm"),
                .horizon = field<double>(given, "horizon"),
                .interval = field<double>(given, "interval"),
                .clock = field<core::Clock>(given, "clock"),
                .usual_events = field<double>(given, "usual_events")};
  }

  const core::Outlook& operator*() const { return outlook_; }

 private:
  std::vector<Array<double>> arrays_;
  core::Outlook outlook_;
};

py::dict expect(const py::object& given, std::size_t paths, std::uint64_t seed,
                const py::object& job) {
  const Outlook outlook(given);
  const auto found =
      run(job, [&](Control& control) { return core::expect(*outlook, paths, seed, control); });
  return py::dict("failures"_a = to_array(found.failures), "events"_a = to_array(found.events),
                  "hazard"_a = to_array(found.hazard));
}

Array<double> totals(const py::object& given, std::size_t repeats, std::uint64_t seed,
                     const py::object& job) {
  const Outlook outlook(given);
  return to_array(
      run(job, [&](Control& control) { return core::totals(*outlook, repeats, seed, control); }));
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::native_enum<core::Family>(module, "Family", "enum.Enum")
      .value("WEIBULL", core::Family::weibull)
      .value("LOGNORMAL", core::Family::lognormal)
      .value("GAMMA", core::Family::gamma)
      .value("LOGLOGISTIC", core::Family::loglogistic)
      .value("BATHTUB", core::Family::bathtub)
      .finalize();
  py::native_enum<core::Edge>(module, "Edge", "enum.Enum")
      .value("NONE", core::Edge::none)
      .value("NARROW", core::Edge::narrow)
      .value("WIDE", core::Edge::wide)
      .value("SCALE", core::Edge::scale)
      .value("COEFFICIENT", core::Edge::coefficient)
      .value("ONE_MODE", core::Edge::one_mode)
      .finalize();
  py::native_enum<core::Clock>(module, "Clock", "enum.Enum")
      .value("SINCE_PM", core::Clock::since_pm)
      .value("SINCE_EVENT", core::Clock::since_event)
      .value("VIRTUAL_AGE", core::Clock::virtual_age)
      .finalize();
  module.attr("MIN_SHAPE") = core::kMinShape;
  module.attr("MAX_SHAPE") = core::kMaxShape;
  module.attr("MAX_SIGMA") = core::kMaxSigma;
  module.attr("MAX_BATHTUB_SHAPE") = core::kMaxBathtubShape;
  module.attr("MAX_EVENTS") = core::kMostEvents;
  module.def("fit", &fit, arg("history"), arg("models"), arg("job"));
  module.def("region", &region, arg("history"), arg("model"), arg("estimate"), arg("drop"),
             arg("job"));
  module.def("draws", &draws, arg("history"), arg("model"), arg("estimate"), arg("count"),
             arg("seed"), arg("job"));
  module.def("log_likelihood", &log_likelihood, arg("history"), arg("model"), arg("estimate"),
             arg("job"));
  module.def("ages", &ages, arg("history"), arg("kijima2"), arg("q"), arg("pm_q"),
             arg("last_only"));
  module.def("expect", &expect, arg("outlook"), arg("paths"), arg("seed"), arg("job"));
  module.def("totals", &totals, arg("outlook"), arg("repeats"), arg("seed"), arg("job"));
}

}  // namespace maintfast::bindings::for_kijima_fit
