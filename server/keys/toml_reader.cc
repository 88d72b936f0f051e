#include "server/keys/toml_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "karst/text/suggestion.h"

namespace karst::inline keys {
namespace {

bool StartsCharacter(char byte) { return (byte & 0xC0) != 0x80; }

// Walks UTF-8 text by characters, counting lines and columns as toml++ does.
struct Cursor {
  std::string_view rest;
  toml::source_position at{1, 1};

  bool Sees(std::string_view prefix) const { return rest.starts_with(prefix); }
  bool SeesSpace() const { return Sees(" ") || Sees("\t") || Sees("\r") || Sees("\n"); }

  void Advance(int characters = 1) {
    for (; characters > 0 && !rest.empty(); --characters) {
      at = Sees("\n") ? toml::source_position{at.line + 1, 1}
                      : toml::source_position{at.line, at.column + 1};
      do {
        rest.remove_prefix(1);
      } while (!rest.empty() && !StartsCharacter(rest[0]));
    }
  }

  // A backslash at the end of a line swallows the white space that follows.
  void SkipContinuations() {
    while (Sees("\\\n") || Sees("\\ ") || Sees("\\\t") || Sees("\\\r")) {
      Advance();
      while (SeesSpace()) Advance();
    }
  }

  int EscapeLength() const { return Sees("\\u") ? 6 : Sees("\\U") ? 10 : Sees("\\") ? 2 : 1; }
};

}  // namespace

TomlReader::TomlReader(std::string_view text, std::string name)
    : text_(text), name_(std::move(name)) {
  try {
    root_ = toml::parse(text);
  } catch (const toml::parse_error& error) {
    if (error.description().find("utf-8") != std::string_view::npos) {
      FailAt(error.source().begin, "this is not UTF-8 text; save the file as UTF-8");
    }
    FailAt(error.source().begin, error.description());
  }
}

void TomlReader::CheckKeys(const toml::table& table,
                           std::span<const std::string_view> known) const {
  for (const auto& [key, value] : table) {
    if (std::ranges::find(known, key.str()) != known.end()) continue;
    std::string hint = Suggestion(key.str(), known);
    if (hint.empty()) hint = fmt::format("; the keys are {}", fmt::join(known, ", "));
    FailAt(key.source().begin, fmt::format("unknown key \"{}\"{}", key.str(), hint));
  }
}

const std::string& TomlReader::Text(const toml::node& node, std::string_view key) const {
  if (!node.is_string()) Fail(node, fmt::format("{} must be text in quotes", key));
  return node.as_string()->get();
}

bool TomlReader::Flag(const toml::node& node, std::string_view key) const {
  if (!node.is_boolean()) Fail(node, fmt::format("{} must be true or false", key));
  return node.as_boolean()->get();
}

std::int64_t TomlReader::Integer(const toml::node& node, std::string_view key) const {
  if (!node.is_integer()) Fail(node, fmt::format("{} must be a whole number", key));
  return node.as_integer()->get();
}

double TomlReader::Number(const toml::node& node, std::string_view key, double least,
                          double most) const {
  if (!node.is_number()) Fail(node, fmt::format("{} must be a number", key));
  const double value = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                         : node.as_floating_point()->get();
  if (!(value >= least && value <= most)) {
    Fail(node, fmt::format("{} must be from {} to {}, not {}", key, least, most, value));
  }
  return value;
}

glm::dvec3 TomlReader::Point(const toml::node& node, std::string_view key, double limit) const {
  const toml::array* numbers = node.as_array();
  if (numbers == nullptr || numbers->size() != 3)
    Fail(node, fmt::format("{} must be [x, y, z]", key));
  const auto at = [&](std::size_t i) { return Number((*numbers)[i], key, -limit, limit); };
  return {at(0), at(1), at(2)};
}

void TomlReader::Fail(const toml::node& node, std::string_view reason) const {
  FailAt(node.source().begin, reason);
}

void TomlReader::FailInside(const toml::node& node, std::size_t offset,
                            std::string_view reason) const {
  Cursor cursor{text_};
  while (!cursor.rest.empty() && cursor.at < node.source().begin) cursor.Advance();
  const bool has_escapes = cursor.Sees("\"");
  const bool multi_line = cursor.Sees("\"\"\"") || cursor.Sees("'''");
  cursor.Advance(multi_line ? 3 : 1);
  if (multi_line && cursor.Sees("\n")) cursor.Advance();
  if (has_escapes) cursor.SkipContinuations();
  for (const char byte : std::string_view(node.as_string()->get()).substr(0, offset)) {
    if (!StartsCharacter(byte)) continue;
    cursor.Advance(has_escapes ? cursor.EscapeLength() : 1);
    if (has_escapes) cursor.SkipContinuations();
  }
  FailAt(cursor.at, reason);
}

void TomlReader::FailAt(toml::source_position at, std::string_view reason) const {
  at = {std::max(at.line, 1U), std::max(at.column, 1U)};
  Cursor cursor{text_};
  while (!cursor.rest.empty() && cursor.at.line < at.line) cursor.Advance();
  const std::string_view line = cursor.rest.substr(0, cursor.rest.find_first_of("\r\n"));
  throw TomlError(fmt::format("{}:{}:{}: {}", name_, at.line, at.column, reason),
                  {at.line, at.column, std::string(line)});
}

}  // namespace karst::inline keys
