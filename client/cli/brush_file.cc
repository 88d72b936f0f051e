// Protobuf has a JSON parser of its own, but its errors are cryptic and it lets a repeated key
// pass.
#include "client/cli/brush_file.h"

#include <fmt/format.h>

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

void Fill(Message& message, const Json& json, const std::string& path);

// Covers the kinds of field that brush.proto uses.
void FillField(Message& message, const FieldDescriptor* field, const Json& json,
               const std::string& path) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (field->is_repeated()) {
    if (!json.is_array()) Expected(path, "a list", json);
    for (std::size_t i = 0; i < json.size(); ++i) {
      Fill(*reflection.AddMessage(&message, field), json[i], fmt::format("{}[{}]", path, i));
    }
  } else if (field->message_type() != nullptr) {
    Fill(*reflection.MutableMessage(&message, field), json, path);
  } else if (field->enum_type() != nullptr) {
    reflection.SetEnum(&message, field, EnumOf(json, *field, path));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    reflection.SetDouble(&message, field, NumberOf(json, path));
  } else {
    const double number = NumberOf(json, path);
    if (!(number >= 0 && number <= UINT32_MAX && number == std::floor(number))) {
      Expected(path, "a whole number, zero or more", json);
    }
    reflection.SetUInt32(&message, field, static_cast<std::uint32_t>(number));
  }
}

void Fill(Message& message, const Json& json, const std::string& path) {
  if (!json.is_object()) Expected(path.empty() ? "a brush" : path, "an object in braces", json);
  for (const auto& [key, value] : json.items()) {
    const FieldDescriptor* field = FieldOf(message, key, path);
    if (value.is_null()) continue;
    const auto* choice = field->containing_oneof();
    if (choice != nullptr && message.GetReflection()->HasOneof(message, choice)) {
      throw std::invalid_argument(fmt::format("a brush can have only one {}", choice->name()));
    }
    FillField(message, field, value, path.empty() ? key : fmt::format("{}.{}", path, key));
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

}  // namespace

v1::Brush ParseBrush(std::string_view line) {
  v1::Brush brush;
  try {
    Fill(brush, ParseStrictly(line), "");
  } catch (const Json::parse_error& error) {
    const std::string_view reason = error.what();
    throw std::invalid_argument(fmt::format("bad JSON at column {}: {:.200}", error.byte,
                                            reason.substr(reason.find(" - ") + 3)));
  } catch (const Json::out_of_range&) {
    throw std::invalid_argument("a number is too large");
  }
  return brush;
}

}  // namespace karst::cli
