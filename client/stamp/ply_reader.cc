// Debian's libraries for PLY keep floats, or misread some valid files.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <sstream>
#include <stdexcept>

#include "client/stamp/mesh_readers.h"

namespace karst {
namespace {

using ReadNumber = double (*)(std::istream&, bool is_big_endian);

template <typename Number>
double BinaryNumber(std::istream& in, bool is_big_endian) {
  std::array<char, sizeof(Number)> bytes{};
  in.read(bytes.data(), bytes.size());
  if (is_big_endian) std::ranges::reverse(bytes);
  return std::bit_cast<Number>(bytes);
}

ReadNumber ReaderOfType(const std::string& type) {
  static const std::map<std::string, ReadNumber> readers = {
      {"char", BinaryNumber<std::int8_t>},     {"int8", BinaryNumber<std::int8_t>},
      {"uchar", BinaryNumber<std::uint8_t>},   {"uint8", BinaryNumber<std::uint8_t>},
      {"short", BinaryNumber<std::int16_t>},   {"int16", BinaryNumber<std::int16_t>},
      {"ushort", BinaryNumber<std::uint16_t>}, {"uint16", BinaryNumber<std::uint16_t>},
      {"int", BinaryNumber<std::int32_t>},     {"int32", BinaryNumber<std::int32_t>},
      {"uint", BinaryNumber<std::uint32_t>},   {"uint32", BinaryNumber<std::uint32_t>},
      {"float", BinaryNumber<float>},          {"float32", BinaryNumber<float>},
      {"double", BinaryNumber<double>},        {"float64", BinaryNumber<double>}};
  const auto found = readers.find(type);
  if (found == readers.end())
    throw std::invalid_argument(fmt::format("it has the unknown type {:.20}", type));
  return found->second;
}

struct PlyProperty {
  std::string name;
  ReadNumber value = nullptr;
  ReadNumber count = nullptr;  // Of a list.
};

struct PlyElement {
  std::string name;
  std::size_t count = 0;
  std::vector<PlyProperty> properties;
};

class PlyReader {
 public:
  explicit PlyReader(const std::string& bytes) : in_(bytes) {
    for (std::string line, word; word != "end_header";) {
      if (!std::getline(in_, line)) throw std::invalid_argument("it has no PLY header");
      std::istringstream words(line);
      words >> (word = "");
      if (word == "format") words >> format_;
      if (word == "element") AddElement(words);
      if (word == "property" && !elements_.empty()) AddProperty(words);
    }
  }

  Triangles Read() {
    for (const PlyElement& element : elements_) {
      for (std::size_t i = 0; i < element.count && !element.properties.empty(); ++i)
        ReadOne(element);
    }
    Triangles triangles;
    for (const auto& corners : faces_) AddPolygon(points_, corners, triangles);
    return triangles;
  }

 private:
  void AddElement(std::istream& words) {
    PlyElement& element = elements_.emplace_back();
    words >> element.name >> element.count;
  }

  void AddProperty(std::istream& words) {
    PlyProperty& property = elements_.back().properties.emplace_back();
    std::string type;
    if (words >> type; type == "list") {
      words >> type;
      property.count = ReaderOfType(type);
      words >> type;
    }
    property.value = ReaderOfType(type);
    words >> property.name;
  }

  // Text may have "nan" where it does not matter, as in a normal.
  double Next(ReadNumber binary) {
    std::string word;
    const double value = format_ == "ascii" ? (in_ >> word, std::strtod(word.c_str(), nullptr))
                                            : binary(in_, format_ == "binary_big_endian");
    if (!in_) throw std::invalid_argument("it is cut short");
    return value;
  }

  void ReadOne(const PlyElement& element) {
    if (element.name == "vertex") points_.emplace_back(0);
    for (const auto& [name, value, count] : element.properties) {
      if (count == nullptr) {
        const double number = Next(value);
        if (element.name == "vertex" && (name == "x" || name == "y" || name == "z"))
          points_.back()[name[0] - 'x'] = number;
        continue;
      }
      std::vector<std::int64_t> list;
      for (const double size = Next(count); static_cast<double>(list.size()) < size;)
        list.push_back(std::llround(Next(value)));
      if (name != "vertex_indices" && name != "vertex_index") continue;
      if (element.name == "face")
        faces_.push_back(std::move(list));
      else if (element.name == "tristrips")
        AddStrips(list);
    }
  }

  // A -1 starts another.
  void AddStrips(const std::vector<std::int64_t>& list) {
    for (std::size_t i = 0, start = 0; i < list.size(); ++i) {
      if (list[i] < 0) start = i + 1;
      if (i < start + 2) continue;
      const std::size_t odd = (i - start) % 2;
      faces_.push_back({list[i - 2 + odd], list[i - 1 - odd], list[i]});
    }
  }

  std::istringstream in_;
  std::string format_;
  std::vector<PlyElement> elements_;
  std::vector<glm::dvec3> points_;
  std::vector<std::vector<std::int64_t>> faces_;
};

}  // namespace

Triangles ReadPly(const std::string& bytes) { return PlyReader(bytes).Read(); }

}  // namespace karst
