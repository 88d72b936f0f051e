#include "server/web/frames.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>
#include <strings.h>

#include <ranges>

namespace karst::web {
namespace {

constexpr std::size_t kMaxHeaderBytes = 16 << 10;
constexpr char kMore = 0;
constexpr char kFinished = 1;
constexpr char kCompressed = 1;
constexpr auto kMetadata = static_cast<char>(0x80);

std::string Frame(char flags, std::string_view bytes) {
  return (flags + BytesOf(bytes.size())).append(bytes);
}

std::string_view Trimmed(std::string_view text) {
  constexpr char kBlanks[] = " \t\r";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

}  // namespace

std::uint32_t NumberAt(std::string_view bytes) {
  std::uint32_t number = 0;
  for (const unsigned char byte : bytes.substr(0, sizeof number)) number = number << 8 | byte;
  return number;
}

std::string BytesOf(std::uint32_t number) {
  std::string bytes;
  for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(number >> shift);
  return bytes;
}

void RequestReader::Add(std::string_view part, bool ends_message) {
  if (!has_headers_) {
    CheckCount(headers_.size() + part.size(), kMaxHeaderBytes, "bytes of headers");
    headers_ += part;
    has_headers_ = ends_message;
    return;
  }
  if (!is_in_message_ && !part.empty()) {
    if (part[0] != kMore && part[0] != kFinished) {
      throw std::invalid_argument("after the headers, each message must start with byte 0 or 1");
    }
    is_finished_ = is_finished_ || part[0] == kFinished;
    is_in_message_ = true;
    part.remove_prefix(1);
  }
  if (is_finished_ && !part.empty())
    throw std::invalid_argument("bytes came after the client had closed its side");
  is_in_message_ = is_in_message_ && !ends_message;
  stream_ += part;
  CheckFront();
}

std::optional<std::string> RequestReader::Header(std::string_view name) const {
  for (const auto line : std::views::split(headers_, '\n')) {
    const std::string_view text(line.begin(), line.end());
    if (text.find(':') == name.size() && strncasecmp(text.data(), name.data(), name.size()) == 0)
      return std::string(Trimmed(text.substr(name.size() + 1)));
  }
  return std::nullopt;
}

bool RequestReader::has_request() const {
  const std::optional<std::size_t> size = FrameSize();
  return size && *size <= bytes();
}

RequestReader::Request RequestReader::Take() {
  const std::size_t size = FrameSize().value();
  Request request{stream_.substr(taken_ + kPrefixBytes, size - kPrefixBytes),
                  stream_[taken_] == kCompressed};
  taken_ += size;
  // A new string, so that a large one's memory goes.
  if (taken_ >= bytes()) stream_.substr(std::exchange(taken_, 0)).swap(stream_);
  CheckFront();
  return request;
}

void RequestReader::DropRequests() {
  std::string().swap(stream_);
  taken_ = 0;
}

std::optional<std::size_t> RequestReader::FrameSize() const {
  if (bytes() < kPrefixBytes) return std::nullopt;
  return kPrefixBytes + NumberAt(std::string_view(stream_).substr(taken_ + 1));
}

void RequestReader::CheckFront() const {
  if (bytes() == 0) return;
  if (stream_[taken_] != 0 && stream_[taken_] != kCompressed)
    throw std::invalid_argument("a request's flags must be 0, or 1 if it is compressed");
  if (const std::optional<std::size_t> size = FrameSize())
    CheckCount(*size - kPrefixBytes, max_bytes_, "bytes", "--max-message-bytes");
  if (is_finished_ && !has_request())
    throw std::invalid_argument("the client closed its side in the middle of a request");
}

std::string HeadersFrame() {
  return Frame(kMetadata, "content-type: application/grpc-web+proto\r\n");
}

std::string ResponseFrame(std::string_view bytes) { return Frame(0, bytes); }

std::string TrailersFrame(const Status& status) {
  std::string escaped;
  for (const unsigned char c : status.message) {
    const bool is_plain = c >= ' ' && c <= '~' && c != '%';
    escaped += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  std::string lines =
      fmt::format("grpc-status: {}\r\ngrpc-message: {}\r\n", status.code(), escaped);
  if (!status.ok()) {
    std::string details;
    google::protobuf::Base64Escape(status.Details(), &details);
    lines += fmt::format("grpc-status-details-bin: {}\r\n", details);
  }
  return Frame(kMetadata, lines);
}

}  // namespace karst::web
