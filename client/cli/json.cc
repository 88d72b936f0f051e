#include "client/cli/json.h"

#include <google/protobuf/util/json_util.h>

#include <iostream>

namespace karst::cli {
namespace {

using google::protobuf::FieldDescriptor;

// Protobuf puts 64-bit integers in quotes, and whole doubles without their point.
void RestoreNumbers(const google::protobuf::Descriptor& type, Json& json) {
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    const auto restore = [&](Json& value) {
      const FieldDescriptor::CppType kind = field.cpp_type();
      if (kind == FieldDescriptor::CPPTYPE_MESSAGE) RestoreNumbers(*field.message_type(), value);
      if (kind == FieldDescriptor::CPPTYPE_DOUBLE && value.is_number()) value = value.get<double>();
      if (kind == FieldDescriptor::CPPTYPE_INT64 || kind == FieldDescriptor::CPPTYPE_UINT64)
        value = Json::parse(value.get<std::string>());
    };
    const auto found = json.find(field.json_name());
    // An object's id uses all 64 bits, which many readers of JSON would round.
    if (found == json.end() || field.full_name() == "karst.v1.Object.id") continue;
    field.is_repeated() ? void(std::ranges::for_each(*found, restore)) : restore(*found);
  }
}

}  // namespace

Json ToJson(const google::protobuf::Message& message, bool with_defaults) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = with_defaults;
  std::string text;
  if (const auto status = MessageToJsonString(message, &text, options); !status.ok())
    throw std::runtime_error(status.ToString());
  Json json = Json::parse(text);
  RestoreNumbers(*message.GetDescriptor(), json);
  return json;
}

void PrintLine(const Json& json) {
  std::cout << json.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace karst::cli
