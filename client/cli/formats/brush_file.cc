// Protobuf has a JSON parser of its own, but its errors are cryptic and it lets a repeated key
// pass.
#include "client/cli/formats/brush_file.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>

#include <charconv>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "client/cli/formats/log_outcome.h"

namespace karst::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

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
                                          Json(key).dump(),
                                          !path.empty()                      ? path
                                          : &type == v1::Brush::descriptor() ? "the brush"
                                                                             : "the entry",
                                          fmt::join(known, ", ")));
}

void Fill(Message& message, const Json& json, const std::string& path, const Warn& warn);

// Covers the kinds of field that a LogEntry has.
void FillField(Message& message, const FieldDescriptor* field, const Json& json,
               const std::string& path, const Warn& warn) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (field->is_repeated()) {
    if (!json.is_array()) Expected(path, "a list", json);
    for (std::size_t i = 0; i < json.size(); ++i) {
      const std::string item = fmt::format("{}[{}]", path, i);
      if (field->message_type() != nullptr) {
        Fill(*reflection.AddMessage(&message, field), json[i], item, warn);
      } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64) {
        reflection.AddUInt64(&message, field, IdOf(json[i], item));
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
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_INT64) {
    reflection.SetInt64(&message, field, static_cast<std::int64_t>(IdOf(json, path)));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_BOOL) {
    if (!json.is_boolean()) Expected(path, "true or false", json);
    reflection.SetBool(&message, field, json.get<bool>());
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

// Hears of each part of the file as the parser meets it, and gives out each brush as it ends.
class BrushReader {
 public:
  BrushReader(std::string text, const Take& take, const Warn& warn)
      : in_(std::move(text)), take_(take), warn_(warn) {}

  void ReadAll() try {
    const int depth = (in_ >> std::ws).peek() == '[' ? 1 : 0;
    while (!(in_ >> std::ws).eof()) {
      MoveTo(Position());
      if (depth == 1 && has_read_)
        throw std::invalid_argument("something follows the list of brushes");
      ReadValue(depth);
      has_read_ = true;
    }
    log_.GiveAll(take_);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("line {}: {}", line_, error.what()));
  }

 private:
  using Event = Json::parse_event_t;

  std::size_t Position() const { return in_.view().size() - std::max(in_.rdbuf()->in_avail(), 0L); }

  void MoveTo(std::size_t place) {
    line_ += std::ranges::count(in_.view().substr(place_, place - place_), '\n');
    place_ = place;
  }

  void ReadValue(int depth_of_brushes) {
    const std::size_t start = Position();
    Json whole;
    nlohmann::detail::json_sax_dom_callback_parser<Json> parser(
        whole, [&](int depth, Event event, Json& value) {
          return depth < depth_of_brushes || Hear(depth - depth_of_brushes, event, value);
        });
    try {
      Json::sax_parse(in_, &parser, Json::input_format_t::json, /*strict=*/false);
    } catch (const Json::parse_error& error) {
      Explain(error.what(), start + error.byte - 1);
    } catch (const Json::out_of_range&) {
      throw std::invalid_argument("a number is too large");
    }
  }

  // Returns whether the parser is to keep `value`.
  bool Hear(int depth, Event event, const Json& value) {
    constexpr int kMaxDepth = 16;
    if (depth > kMaxDepth) throw std::invalid_argument("the line is nested too deeply");
    if (event == Event::object_start) keys_.emplace_back();
    if (event == Event::object_end) keys_.pop_back();
    if (event == Event::key && !keys_.back().insert(value.get<std::string>()).second)
      throw std::invalid_argument(fmt::format("the key {:.60} appears twice", value.dump()));
    if (depth > 0) return true;
    if (event != Event::object_end && event != Event::array_end) MoveTo(Position() - 1);
    if (event == Event::object_start || event == Event::array_start) return true;
    v1::LogEntry entry;
    const bool is_entry = value.contains("seq") || value.contains("brush");
    Fill(is_entry ? entry : static_cast<Message&>(*entry.mutable_brush()), value, "",
         [&](const std::string& warning) { warn_(fmt::format("line {}: {}", line_, warning)); });
    is_entry || !log_.empty() ? log_.Add(entry, line_)
                              : take_(std::move(*entry.mutable_brush()), line_);
    return false;
  }

  [[noreturn]] void Explain(std::string_view reason, std::size_t fault) {
    const std::string_view text = in_.view();
    if (fault >= text.size() && keys_.empty() && text[text.find_first_not_of(" \t\n")] == '[')
      throw std::invalid_argument("the list of brushes is never closed");
    // A brush that is never closed runs on into the next, but the fault is its own.
    if (fault >= text.size() || (!keys_.empty() && text[fault] == '{' &&
                                 text[text.find_last_not_of(" \t", fault - 1)] == '\n'))
      fault = std::min(text.find('\n', place_), text.size());
    MoveTo(fault);
    throw std::invalid_argument(fmt::format("bad JSON at column {}: {:.200}",
                                            fault - text.substr(0, fault).rfind('\n'),
                                            reason.substr(reason.find(" - ") + 3)));
  }

  std::istringstream in_;
  const Take& take_;
  const Warn& warn_;
  LogOutcome log_{warn_};
  std::size_t place_ = 0;  // Where the brush starts, and on which line.
  std::size_t line_ = 1;
  bool has_read_ = false;
  std::vector<std::set<std::string>> keys_;  // Of each object that is open.
};

}  // namespace

void ReadBrushes(std::string text, const Take& take, const Warn& warn) {
  BrushReader(std::move(text), take, warn).ReadAll();
}

}  // namespace karst::cli
