#include "server/calls/request_bytes.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <zlib.h>

#include <memory>

namespace karst::inline calls {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::io::CodedInputStream;
using Format = google::protobuf::internal::WireFormatLite;

// The fields that parsing allocates for: messages, strings, and those that we do not know. None of
// our messages holds one of its own type, so this goes only a few deep.
std::size_t CountParts(const Descriptor* type, CodedInputStream& input) {
  std::size_t parts = 0;
  while (const std::uint32_t tag = input.ReadTag()) {
    const auto* field = type->FindFieldByNumber(Format::GetTagFieldNumber(tag));
    const Format::WireType kind = Format::GetTagWireType(tag);
    const bool is_known =
        field != nullptr &&
        kind == Format::WireTypeForFieldType(static_cast<Format::FieldType>(field->type()));
    if (!is_known || kind == Format::WIRETYPE_LENGTH_DELIMITED) ++parts;
    if (is_known && field->message_type() != nullptr) {
      const CodedInputStream::Limit outer = input.ReadLengthAndPushLimit();
      parts += CountParts(field->message_type(), input);
      input.PopLimit(outer);
    } else if (kind == Format::WIRETYPE_START_GROUP || !Format::SkipField(&input, tag)) {
      throw std::invalid_argument("the request is not a " + type->full_name());
    }
  }
  return parts;
}

}  // namespace

std::string Inflate(std::string_view bytes, const Limits& limits) {
  constexpr int kGzipOrZlib = MAX_WBITS + 32;
  constexpr std::size_t kStep = 64 << 10;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipOrZlib) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = bytes.size();
  std::string plain;
  for (int result = Z_OK; result != Z_STREAM_END;) {
    plain.resize(stream.total_out + kStep);
    stream.next_out = reinterpret_cast<Bytef*>(plain.data() + stream.total_out);
    stream.avail_out = kStep;
    result = inflate(&stream, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END)
      throw std::invalid_argument("the request's compression is damaged");
    CheckCount(stream.total_out, limits.max_message_bytes, "or more bytes once inflated",
               "--max-message-bytes");
  }
  plain.resize(stream.total_out);
  return plain;
}

std::size_t SizeOnceParsed(const Descriptor& type, std::string_view bytes, const Limits& limits) {
  constexpr std::size_t kBytesOfAPart = 80;
  // A packed number of one byte becomes one of four.
  constexpr std::size_t kGrowthOfNumbers = 4;
  // Honest requests have ten or more bytes for each part.
  constexpr std::size_t kLeastBytesPerPart = 8;
  CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                         static_cast<int>(bytes.size()));
  const std::size_t parts = CountParts(&type, input);
  CheckCount(parts, limits.max_message_bytes / kLeastBytesPerPart, "parts", "--max-message-bytes");
  return parts * kBytesOfAPart + bytes.size() * kGrowthOfNumbers;
}

}  // namespace karst::inline calls
