#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include "bindings/support.hpp"
#include "records/dates.hpp"
#include "records/numbers.hpp"
#include "records/split.hpp"
#include "records/texts.hpp"

namespace maintfast::bindings::for_records {
namespace {

using records::DateRow;
using records::NumberRow;
using records::Offset;
using records::Texts;

// Python's text may hold half of a surrogate pair, which must come back as it was.
constexpr const char* kAnyText = "surrogatepass";

// Keeps the arrays of a maintfast.records._kernel.Texts alive.
class TextArrays {
 public:
  explicit TextArrays(const py::handle& texts)
      : data_(texts.attr("data")), starts_(texts.attr("starts")), ends_(texts.attr("ends")) {}

  Texts texts() const {
    return {reinterpret_cast<const char*>(data_.data()), strided(starts_), strided(ends_),
            static_cast<std::size_t>(starts_.size())};
  }

 private:
  static records::Strided strided(const py::array_t<Offset>& offsets) {
    return {offsets.data(), offsets.strides(0) / offsets.itemsize()};
  }

  Array<std::uint8_t> data_;
  py::array_t<Offset> starts_;
  py::array_t<Offset> ends_;
};

// One Result per text, which kernel(texts, results, control) fills in.
template <class Result, class Kernel>
Array<Result> for_each_text(const py::object& column, const py::object& job, const Kernel& kernel) {
  const TextArrays arrays(column);
  const Texts texts = arrays.texts();
  Array<Result> results(static_cast<py::ssize_t>(texts.size()));
  const auto filled = mutable_view(results);
  run(job, [&](Control& control) { kernel(texts, filled, control); });
  return results;
}

template <auto read>
auto read_all(const py::object& column, const py::object& job) {
  return for_each_text<decltype(read(""))>(column, job,
                                           [](const Texts& texts, auto results, Control& control) {
                                             records::read_each(texts, results, control, read);
                                           });
}

template <auto search>
Array<bool> search_all(const py::object& column, const std::string& wanted, const py::object& job) {
  return for_each_text<bool>(column, job, [&](const Texts& texts, auto found, Control& control) {
    search(texts, wanted, found, control);
  });
}

py::dict distinct(const py::object& column, const py::object& job) {
  std::vector<std::int64_t> firsts;
  const auto codes =
      for_each_text<std::int64_t>(column, job, [&](const Texts& texts, auto out, Control& control) {
        firsts = records::distinct(texts, out, control);
      });
  return py::dict(py::arg("codes") = codes, py::arg("firsts") = to_array(firsts));
}

std::size_t count_lines(const py::bytes& text, std::size_t start) {
  return records::count_lines(static_cast<std::string_view>(text).substr(start));
}

py::bytes plain_line_ends(const py::bytes& text) {
  const auto given = static_cast<std::string_view>(text);
  if (!records::has_lone_return(given)) return text;
  // Writing into the result and then cutting it short saves a copy of the file.
  PyObject* plain = PyBytes_FromStringAndSize(nullptr, static_cast<py::ssize_t>(given.size()));
  if (plain == nullptr) throw py::error_already_set();
  const auto size = records::plain_line_ends(given, {PyBytes_AsString(plain), given.size()});
  if (_PyBytes_Resize(&plain, static_cast<py::ssize_t>(size)) != 0) throw py::error_already_set();
  return py::reinterpret_steal<py::bytes>(plain);
}

py::dict split(const py::bytes& text, std::size_t start, char separator, std::size_t width,
               std::size_t lines, const py::object& job) {
  const auto body = static_cast<std::string_view>(text).substr(start);
  Array<std::uint8_t> data(static_cast<py::ssize_t>(body.size()));
  Array<Offset> offsets(static_cast<py::ssize_t>((lines * (width + 1)) + 1));
  const std::span cells(reinterpret_cast<char*>(data.mutable_data()), body.size());
  const auto places = mutable_view(offsets);
  const auto result = run(job, [&](Control& control) {
    return records::split(body, separator, width, cells, places, control);
  });
  return py::dict(py::arg("data") = data, py::arg("offsets") = offsets,
                  py::arg("rows") = result.rows, py::arg("open_quote") = result.open_quote);
}

void append_utf8(std::string& data, const py::handle& text) {
  py::ssize_t size = 0;
  if (const char* const bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &size)) {
    data.append(bytes, static_cast<std::size_t>(size));
  } else {
    PyErr_Clear();
    data += text.attr("encode")("utf-8", kAnyText).cast<std::string>();
  }
}

py::dict pack(const py::list& strings) {
  std::string data;
  std::vector<Offset> offsets = {0};
  offsets.reserve(strings.size() + 1);
  for (const py::handle text : strings) {
    append_utf8(data, text);
    if (data.size() > std::numeric_limits<Offset>::max()) {
      throw std::length_error("a column may have at most 4 GiB of text");
    }
    offsets.push_back(static_cast<Offset>(data.size()));
  }
  const Array<std::uint8_t> bytes(static_cast<py::ssize_t>(data.size()),
                                  reinterpret_cast<const std::uint8_t*>(data.data()));
  return py::dict(py::arg("data") = bytes, py::arg("offsets") = to_array(offsets));
}

py::list unpack(const py::object& column) {
  const TextArrays arrays(column);
  const Texts texts = arrays.texts();
  py::list strings(texts.size());
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const auto text = texts[i];
    const auto string = py::reinterpret_steal<py::object>(
        PyUnicode_DecodeUTF8(text.data(), static_cast<py::ssize_t>(text.size()), kAnyText));
    if (!string || (i % records::kCellsPerCheckpoint == 0 && PyErr_CheckSignals() != 0)) {
      throw py::error_already_set();
    }
    strings[i] = string;
  }
  return strings;
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  PYBIND11_NUMPY_DTYPE(NumberRow, point, comma);
  PYBIND11_NUMPY_DTYPE(DateRow, day_first, month_first, offset_minutes, has_form, has_offset,
                       has_two_orders, year_in_doubt);
  module.def("count_lines", &count_lines, arg("text"), arg("start"));
  module.def("plain_line_ends", &plain_line_ends, arg("text"));
  module.def("split", &split, arg("text"), arg("start"), arg("separator"), arg("width"),
             arg("lines"), arg("job"));
  module.def("pack", &pack, arg("strings"));
  module.def("unpack", &unpack, arg("texts"));
  module.def("distinct", &distinct, arg("texts"), arg("job"));
  module.def("has_any", &search_all<records::has_any>, arg("texts"), arg("wanted"), arg("job"));
  module.def("has_piece", &search_all<records::has_piece>, arg("texts"), arg("wanted"), arg("job"));
  module.def("numbers", &read_all<records::read_number>, arg("texts"), arg("job"));
  module.def("dates", &read_all<records::read_date>, arg("texts"), arg("job"));
}

}  // namespace maintfast::bindings::for_records
