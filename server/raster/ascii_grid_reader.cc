// Esri's ASCII grid: keys with their values, and then the heights, row by row from the north.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>
#include <stdexcept>

#include "karst/text/suggestion.h"
#include "server/georef/words.h"
#include "server/raster/raster_formats.h"

namespace karst::inline raster {
namespace {

constexpr auto kKeys =
    std::to_array<std::string_view>({"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter",
                                     "yllcenter", "cellsize", "dx", "dy", "nodata_value"});

bool IsKey(std::string_view word) { return std::ranges::count(kKeys, Lowered(word)) > 0; }

// A comma is a decimal mark, as it is to GDAL.
bool ParseNumber(std::string_view word, double& number) {
  if (ParseWhole(word, number)) return true;
  std::string pointed(word);
  std::ranges::replace(pointed, ',', '.');
  return ParseWhole(pointed, number);
}

class AsciiGridReader {
 public:
  // DOS programs end a text with Ctrl-Z.
  explicit AsciiGridReader(std::string_view text)
      : text_(text), rest_(text.substr(0, text.size() - (text.ends_with('\x1a') ? 1 : 0))) {}

  Tile Decode(int max_side) {
    ReadHeader();
    const std::int64_t width = Count("ncols");
    const std::int64_t height = Count("nrows");
    CheckRasterSize(width, height, max_side);
    Tile tile{{static_cast<int>(width), static_cast<int>(height)}};
    ReadHeights(tile.raster);
    if (const auto no_data = Value("nodata_value")) MarkHoles(tile.raster, HeightOrHole(*no_data));
    ReadGrid(tile);
    return tile;
  }

 private:
  [[noreturn]] void Fail(std::string_view word, const std::string& reason) const {
    throw std::invalid_argument(
        fmt::format("line {}: {}", 1 + std::count(text_.data(), word.data(), '\n'), reason));
  }

  double Number(std::string_view word) {
    double number = 0;
    if (!ParseNumber(word, number))
      Fail(word, fmt::format("\"{}\" is not a number", Excerpt(word)));
    if (Mentions(word, ".")) has_points_ = true;
    if (const std::size_t comma = word.find(','); comma != std::string_view::npos) {
      const bool could_group =
          word.size() - comma == 4 && std::abs(number) >= 1 && std::abs(number) < 1000;
      if (!could_group) has_decimal_commas_ = true;
      if (comma_word_.empty()) comma_word_ = word;
    }
    return number;
  }

  void ReadHeader() {
    while (true) {
      std::string_view after = rest_;
      const std::string_view word = TakeWord(after);
      if (double number = 0; word.empty() || ParseNumber(word, number)) return;
      const std::string key = Lowered(Excerpt(word));
      if (!IsKey(key)) {
        Fail(word, fmt::format("\"{}\" is neither a number nor a key of an ASCII grid{}",
                               Excerpt(word), Suggestion(key, kKeys)));
      }
      if (!header_.emplace(key, Number(TakeWord(after))).second)
        Fail(word, key + " is given twice");
      rest_ = after;
    }
  }

  std::optional<double> Value(const std::string& key) const {
    const auto found = header_.find(key);
    return found == header_.end() ? std::nullopt : std::optional(found->second);
  }

  std::int64_t Count(const std::string& key) const {
    const std::optional<double> value = Value(key);
    if (!value) throw std::invalid_argument(fmt::format("its header lacks {}", key));
    if (*value != std::floor(*value) || std::abs(*value) > 1e18)
      throw std::invalid_argument(fmt::format("its {} is {:g}, which is no count", key, *value));
    return static_cast<std::int64_t>(*value);
  }

  void ReadHeights(Raster& raster) {
    const std::size_t count = std::size_t{1} * raster.width * raster.height;
    const std::string stated =
        fmt::format("the {} x {} heights that its header states", raster.width, raster.height);
    has_points_ = false;
    // The file's length bounds the memory, whatever the header claims.
    raster.values.reserve(std::min(count, rest_.size() / 2 + 1));
    for (std::string_view word = TakeWord(rest_); !word.empty(); word = TakeWord(rest_)) {
      if (raster.values.size() == count) Fail(word, "it has more than " + stated);
      raster.values.push_back(HeightOrHole(Number(word)));
    }
    if (raster.values.size() < count) {
      throw std::invalid_argument(
          fmt::format("it ends after {} of {}", raster.values.size(), stated));
    }
    if (!comma_word_.empty() && (has_points_ || !has_decimal_commas_)) {
      Fail(comma_word_, fmt::format("the comma in \"{}\" could mark decimals or thousands; use a "
                                    "point for decimals, and nothing for thousands",
                                    Excerpt(comma_word_)));
    }
  }

  void ReadGrid(Tile& tile) const {
    const std::optional<double> dx = Value("dx") ? Value("dx") : Value("cellsize");
    const std::optional<double> dy = Value("dy") ? Value("dy") : Value("cellsize");
    if (!dx || !dy) throw std::invalid_argument("its header lacks cellsize, or dx and dy");
    if (!(*dx > 0 && *dy > 0)) throw std::invalid_argument("its cell size must be above zero");
    const auto edge = [&](const std::string& axis, double step) {
      const std::optional<double> middle = Value(axis + "llcenter");
      return middle ? *middle - step / 2 : Value(axis + "llcorner").value_or(0);
    };
    tile.tags.SetGrid({edge("x", *dx), edge("y", *dy) + *dy * tile.raster.height}, {*dx, 0},
                      {0, -*dy});
  }

  std::string_view text_;
  std::string_view rest_;
  std::map<std::string, double> header_;
  // These tell whether "1,234" is safely 1.234.
  std::string_view comma_word_;
  bool has_decimal_commas_ = false;
  bool has_points_ = false;
};

}  // namespace

bool LooksLikeAsciiGrid(std::string_view bytes) {
  // What is left without byte-order marks and the zeros of wide text.
  std::string letters(bytes.substr(0, 256));
  std::erase_if(letters, [](unsigned char c) { return c == 0 || c > 127; });
  std::string_view start = letters;
  return IsKey(TakeWord(start));
}

Tile ReadAsciiGrid(std::string_view text, int max_side) {
  return AsciiGridReader(text).Decode(max_side);
}

}  // namespace karst::inline raster
