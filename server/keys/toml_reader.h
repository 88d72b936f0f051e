#pragma once

#include <toml++/toml.h>

#include <glm/vec3.hpp>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace karst::inline keys {

struct PlaceInText {
  unsigned line;     // From 1.
  unsigned column;   // From 1, in characters.
  std::string text;  // Of that line.
};

// A mistake in a TOML file, worded as "name:line:column: reason".
struct TomlError : std::invalid_argument {
  TomlError(const std::string& message, PlaceInText at)
      : std::invalid_argument(message), place(std::move(at)) {}

  PlaceInText place;
};

// Typed access to a TOML file. Every failure throws a TomlError. Borrows the text.
class TomlReader {
 public:
  TomlReader(std::string_view text, std::string name);

  const toml::table& root() const { return root_; }

  // Fails on the first key of `table` that is not `known`.
  void CheckKeys(const toml::table& table, std::span<const std::string_view> known) const;

  const std::string& Text(const toml::node& node, std::string_view key) const;
  bool Flag(const toml::node& node, std::string_view key) const;
  std::int64_t Integer(const toml::node& node, std::string_view key) const;
  double Number(const toml::node& node, std::string_view key, double least, double most) const;
  glm::dvec3 Point(const toml::node& node, std::string_view key, double limit) const;

  [[noreturn]] void Fail(const toml::node& node, std::string_view reason) const;

  // Points at byte `offset` of a string's value, whatever quotes and escapes it was written with.
  [[noreturn]] void FailInside(const toml::node& node, std::size_t offset,
                               std::string_view reason) const;

 private:
  [[noreturn]] void FailAt(toml::source_position at, std::string_view reason) const;

  std::string_view text_;
  std::string name_;
  toml::table root_;
};

}  // namespace karst::inline keys
