#include "client/cli/json.h"

#include <google/protobuf/stubs/strutil.h>

#include <iostream>

namespace karst::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

std::string Base64(const std::string& bytes) {
  std::string text;
  google::protobuf::Base64Escape(bytes, &text);
  return text;
}

// `index` is -1 for a field that is not repeated.
Json ValueOf(const Message& m, const FieldDescriptor* f, int index, bool with_defaults) {
  const google::protobuf::Reflection& r = *m.GetReflection();
  const bool single = index < 0;
  switch (f->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return single ? r.GetInt32(m, f) : r.GetRepeatedInt32(m, f, index);
    case FieldDescriptor::CPPTYPE_INT64:
      return single ? r.GetInt64(m, f) : r.GetRepeatedInt64(m, f, index);
    case FieldDescriptor::CPPTYPE_UINT32:
      return single ? r.GetUInt32(m, f) : r.GetRepeatedUInt32(m, f, index);
    case FieldDescriptor::CPPTYPE_UINT64:
      // These use all 64 bits, which many readers of JSON would round.
      if (f->full_name() == "karst.v1.Object.id") return std::to_string(r.GetUInt64(m, f));
      return single ? r.GetUInt64(m, f) : r.GetRepeatedUInt64(m, f, index);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return single ? r.GetDouble(m, f) : r.GetRepeatedDouble(m, f, index);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return single ? r.GetFloat(m, f) : r.GetRepeatedFloat(m, f, index);
    case FieldDescriptor::CPPTYPE_BOOL:
      return single ? r.GetBool(m, f) : r.GetRepeatedBool(m, f, index);
    case FieldDescriptor::CPPTYPE_ENUM:
      return (single ? r.GetEnum(m, f) : r.GetRepeatedEnum(m, f, index))->name();
    case FieldDescriptor::CPPTYPE_STRING:
      if (f->type() == FieldDescriptor::TYPE_BYTES) return Base64(r.GetString(m, f));
      return single ? r.GetString(m, f) : r.GetRepeatedString(m, f, index);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return ToJson(single ? r.GetMessage(m, f) : r.GetRepeatedMessage(m, f, index), with_defaults);
  }
  return nullptr;
}

}  // namespace

Json ToJson(const Message& message, bool with_defaults) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  Json json = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (field->is_repeated()) {
      Json items = Json::array();
      for (int k = 0; k < reflection.FieldSize(message, field); ++k) {
        items.push_back(ValueOf(message, field, k, with_defaults));
      }
      if (with_defaults || !items.empty()) json[field->json_name()] = std::move(items);
    } else if (reflection.HasField(message, field) || (with_defaults && !field->has_presence())) {
      json[field->json_name()] = ValueOf(message, field, -1, with_defaults);
    }
  }
  return json;
}

void PrintLine(const Json& json) {
  std::cout << json.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace karst::cli
