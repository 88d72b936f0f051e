// Any expression must compile to a field whose bounds hold, or throw std::invalid_argument.
#include <cstdlib>

#include "server/expression/parser.h"
#include "server/glsl/field_glsl.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace karst;
  const auto load = [](const std::string&, const std::string&) {
    return std::make_shared<Heightmap>(Raster{2, 2, {1, 9, 4, 7}});
  };
  try {
    const Field field =
        Compiler({.load_heightmap = load}).Compile({reinterpret_cast<const char*>(data), size});
    const float value = field.At(PositionAt({3.5, -2, 70}));
    const Interval bounds = field.Over({{3, -4, 68}, {5, -1, 71}});
    if (glsl::Define(field, "Field").text.empty() ||
        (value < 0 ? bounds.lo >= 0 : bounds.hi < 0 && !std::isnan(value)))
      std::abort();
  } catch (const std::invalid_argument&) {
    return 0;
  }
  return 0;
}
