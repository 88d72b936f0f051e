// Protobuf has a JSON parser of its own, but its errors are cryptic and it lets a repeated key
// pass.
#include "client/cli/brush_file.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>

#include <charconv>
#include <set>

#include "client/cli/json.h"

namespace karst::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

[[noreturn]] void Expected(const std::string& path, std::string_view what, const Json& found) {
  throw std::invalid_argument(
      fmt::format("{} must be {}, not {:.60}", path, what, found.dump(-1, ' ', true)));
}

// The JSON form allows a number in quotes.
double NumberOf(const Json& json, const std::string& path) {
  if (json.is_number()) return json.get<double>();
  if (json.is_string()) {
    const auto& text = json.get_ref<const std::string&>();
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error == std::errc() && end == text.data() + text.size()) return number;
  }
  Expected(path, "a number", json);
}

// Never by way of a double, which would round it.
std::uint64_t IdOf(const Json& json, const std::string& path) {
  const std::string text = json.is_string() ? json.get<std::string>() : json.dump();
  std::uint64_t id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
  if (error != std::errc() || end != text.data() + text.size())
    Expected(path, "a whole number, zero or more", json);
  return id;
}

const std::string& TextOf(const Json& json, const std::string& path) {
  if (!json.is_string()) Expected(path, "text in quotes", json);
  return json.get_ref<const std::string&>();
}

const google::protobuf::EnumValueDescriptor* EnumOf(const Json& json, const FieldDescriptor& field,
                                                    const std::string& path) {
  std::vector<std::string_view> names;
  for (int i = 1; i < field.enum_type()->value_count(); ++i) {
    const auto* value = field.enum_type()->value(i);
    if (json == value->name() || json == value->number()) return value;
    names.push_back(value->name());
  }
  Expected(path, fmt::format("one of {}", fmt::join(names, ", ")), json);
}

const FieldDescriptor* FieldOf(const Message& message, const std::string& key,
                               const std::string& path) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    if (key == type.field(i)->json_name() || key == type.field(i)->name()) return type.field(i);
  }
  std::vector<std::string_view> known(type.field_count());
  for (int i = 0; i < type.field_count(); ++i) known[i] = type.field(i)->json_name();
  throw std::invalid_argument(fmt::format("unknown key {:.60} in {}; the keys are {}",
                                          Json(key).dump(), path.empty() ? "the brush" : path,
                                          fmt::join(known, ", ")));
}

void Fill(Message& message, const Json& json, const std::string& path, const Warn& warn);

// Covers the kinds of field that brush.proto uses.
void FillField(Message& message, const FieldDescriptor* field, const Json& json,
               const std::string& path, const Warn& warn) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (field->is_repeated()) {
    if (!json.is_array()) Expected(path, "a list", json);
    for (std::size_t i = 0; i < json.size(); ++i) {
      const std::string item = fmt::format("{}[{}]", path, i);
      if (field->message_type() != nullptr) {
        Fill(*reflection.AddMessage(&message, field), json[i], item, warn);
      } else {
        reflection.AddString(&message, field, TextOf(json[i], item));
      }
    }
  } else if (field->message_type() != nullptr) {
    Fill(*reflection.MutableMessage(&message, field), json, path, warn);
  } else if (field->enum_type() != nullptr) {
    reflection.SetEnum(&message, field, EnumOf(json, *field, path));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    reflection.SetDouble(&message, field, NumberOf(json, path));
  } else if (field->type() == FieldDescriptor::TYPE_BYTES) {
    std::string bytes;
    if (!google::protobuf::Base64Unescape(TextOf(json, path), &bytes))
      Expected(path, "base64", json);
    reflection.SetString(&message, field, std::move(bytes));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
    reflection.SetString(&message, field, TextOf(json, path));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64) {
    reflection.SetUInt64(&message, field, IdOf(json, path));
  } else {
    const double number = NumberOf(json, path);
    if (!(number >= 0 && number <= UINT32_MAX && number == std::floor(number))) {
      Expected(path, "a whole number, zero or more", json);
    }
    reflection.SetUInt32(&message, field, static_cast<std::uint32_t>(number));
  }
}

void Fill(Message& message, const Json& json, const std::string& path, const Warn& warn) {
  if (!json.is_object()) Expected(path.empty() ? "a brush" : path, "an object in braces", json);
  for (const auto& [key, value] : json.items()) {
    const FieldDescriptor* field = FieldOf(message, key, path);
    const std::string own_path = path.empty() ? key : fmt::format("{}.{}", path, key);
    if (value.is_null()) {
      // JSON has no NaN, so programs write one as null.
      if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE ||
          field->message_type() == v1::Vec3::descriptor())
        warn(own_path + " is null, and is taken as 0");
      continue;
    }
    const auto* choice = field->containing_oneof();
    if (choice != nullptr && message.GetReflection()->HasOneof(message, choice)) {
      throw std::invalid_argument(fmt::format("a brush can have only one {}", choice->name()));
    }
    FillField(message, field, value, own_path, warn);
  }
}

Json ParseStrictly(std::string_view line) {
  constexpr int kMaxDepth = 16;
  std::vector<std::set<std::string>> keys;
  return Json::parse(line, [&](int depth, Json::parse_event_t event, const Json& value) {
    if (depth > kMaxDepth) throw std::invalid_argument("the line is nested too deeply");
    if (event == Json::parse_event_t::object_start) keys.emplace_back();
    if (event == Json::parse_event_t::object_end) keys.pop_back();
    if (event == Json::parse_event_t::key && !keys.back().insert(value.get<std::string>()).second) {
      throw std::invalid_argument(fmt::format("the key {:.60} appears twice", value.dump()));
    }
    return true;
  });
}

// The length of the text up to the first of `stops` that is outside all brackets and quotes. None
// if a bracket is never closed.
std::optional<std::size_t> LengthOfValue(std::string_view text, std::string_view stops) {
  int depth = 0;
  bool is_quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (is_quoted && text[i] != '\n') {
      is_quoted = text[i] != '"';
      if (text[i] == '\\') ++i;
      continue;
    }
    if (depth <= 0 && stops.find(text[i]) != std::string_view::npos) return i;
    is_quoted = text[i] == '"';
    depth += int{text[i] == '{' || text[i] == '['} - int{text[i] == '}' || text[i] == ']'};
  }
  return depth <= 0 ? std::optional(text.size()) : std::nullopt;
}

// Advances `line` to that of the fault, if there is one.
v1::Brush ParseBrush(std::string_view text, std::size_t& line, const Warn& warn) {
  v1::Brush brush;
  try {
    Fill(brush, ParseStrictly(text), "",
         [&](const std::string& warning) { warn(fmt::format("line {}: {}", line, warning)); });
  } catch (const Json::parse_error& error) {
    const std::string_view before = text.substr(0, error.byte - 1);
    line += std::ranges::count(before, '\n');
    const std::string_view reason = error.what();
    throw std::invalid_argument(fmt::format("bad JSON at column {}: {:.200}",
                                            error.byte - (before.rfind('\n') + 1),
                                            reason.substr(reason.find(" - ") + 3)));
  } catch (const Json::out_of_range&) {
    throw std::invalid_argument("a number is too large");
  }
  return brush;
}

}  // namespace

void ReadBrushes(std::string_view text, const std::function<void(v1::Brush, std::size_t)>& take,
                 const Warn& warn) {
  constexpr std::string_view kSpace = " \t\n";
  std::size_t line = 1;
  const auto skip = [&](std::size_t count) {
    line += std::ranges::count(text.substr(0, count), '\n');
    text.remove_prefix(std::min(count, text.size()));
  };
  // Columns count from the start of a line, so its indent stays.
  const auto peek = [&] {
    const std::size_t next = text.find_first_not_of(kSpace);
    skip(text.substr(0, next).rfind('\n') + 1);
    return next == std::string_view::npos ? std::nullopt
                                          : std::optional(text[text.find_first_not_of(kSpace)]);
  };
  const auto accept = [&](char symbol) {
    if (peek() != symbol) return false;
    skip(text.find(symbol) + 1);
    return true;
  };
  const auto read = [&](std::string_view stops) {
    peek();
    const std::size_t length = LengthOfValue(text, stops).value_or(text.find('\n'));
    take(ParseBrush(text.substr(0, length), line, warn), line);
    skip(length);
  };
  try {
    if (!accept('[')) {
      while (peek()) read("\n");
      return;
    }
    if (peek() != ']') {
      do read(",]");
      while (accept(','));
    }
    if (!accept(']')) throw std::invalid_argument("the list of brushes is never closed");
    if (peek()) throw std::invalid_argument("something follows the list of brushes");
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("line {}: {}", line, error.what()));
  }
}

}  // namespace karst::cli
