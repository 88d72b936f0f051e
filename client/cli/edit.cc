#include <fmt/format.h>

#include <iostream>
#include <map>
#include <thread>

#include "client/cli/commands.h"
#include "client/cli/formats/brush_file.h"
#include "client/cli/json.h"
#include "karst/text/text.h"

namespace karst::cli {
namespace {

constexpr std::size_t kBatchBrushes = 10'000;
constexpr std::size_t kBatchBytes = 2 << 20;
// A brush for which the server samples the terrain counts as so many, so that no call times out.
constexpr std::size_t kWeightOfSampling = 50;

// Kept serialised, which takes far less memory.
struct Batch {
  std::string request;
  std::vector<std::size_t> lines;
};

void PrintWarning(const std::string& text) { std::cerr << "karst: warning: " << text << '\n'; }

std::vector<Batch> ReadBatches(std::string text, const std::string& name, bool measure) try {
  std::vector<Batch> batches;
  std::size_t weight = 0;
  ReadBrushes(
      std::move(text),
      [&](v1::Brush brush, std::size_t line) {
        if (batches.empty() || weight >= kBatchBrushes ||
            batches.back().request.size() > kBatchBytes) {
          batches.emplace_back();
          weight = 0;
        }
        weight += measure || brush.op() == v1::OP_SMOOTH || brush.op() == v1::OP_LEVEL
                      ? kWeightOfSampling
                      : 1;
        v1::SubmitRequest one;
        *one.add_brushes() = std::move(brush);
        one.AppendToString(&batches.back().request);
        batches.back().lines.push_back(line);
      },
      [&](const std::string& warning) { PrintWarning(name + ": " + warning); });
  return batches;
} catch (const std::invalid_argument& error) {
  throw std::invalid_argument(name + ": " + error.what());
}

// Words the server's complaint about a brush in terms of the file.
std::string Explain(const std::string& message, const Batch& batch, const std::string& name) {
  constexpr std::string_view kOpening = "brushes[";
  constexpr std::string_view kClosing = "]: ";
  const std::size_t end = message.find(kClosing);
  if (!message.starts_with(kOpening) || end == std::string::npos) return message;
  return fmt::format("{}: line {}: {}", name,
                     batch.lines.at(std::stoul(message.substr(kOpening.size()))),
                     message.substr(end + kClosing.size()));
}

}  // namespace

void SubmitAndReport(const Client& client, const v1::SubmitRequest& request) try {
  PrintLine(ToJson(client.Submit(request)));
} catch (const ClientError& error) {
  const std::string message = error.what();
  throw std::runtime_error(
      message.substr(message.starts_with("brushes[") ? message.find(": ") + 2 : 0));
}

void Edit(const Client& client, const EditArguments& arguments) {
  const bool from_stdin = arguments.file == "-";
  const std::string name = from_stdin ? "stdin" : arguments.file;
  const std::vector<Batch> batches = ReadBatches(
      from_stdin ? DecodeText({std::istreambuf_iterator<char>(std::cin), {}}) : ReadTextFile(name),
      name, arguments.measure);

  std::size_t applied = 0;
  v1::Receipt total;
  std::map<std::uint32_t, double> taken;
  const auto submit = [&](const Batch& batch, bool validate_only) {
    v1::SubmitRequest request;
    request.ParseFromString(batch.request);
    request.set_author(arguments.author);
    request.set_validate_only(validate_only);
    request.set_measure(arguments.measure && !validate_only);
    request.set_stroke(total.first_seq());
    while (true) {
      try {
        return client.Submit(request);
      } catch (const ClientError& error) {
        std::string message = Explain(error.what(), batch, name);
        if (applied > 0)
          message += fmt::format(" (all before line {} are applied)", batch.lines[0]);
        // Once part of the file is in, it is better to go slowly than to stop.
        if (applied == 0 || error.flag() != "--max-edit-rate") throw std::runtime_error(message);
        std::this_thread::sleep_for(error.retry_after());
      }
    }
  };

  // Only a batch is atomic, so a longer file is checked from end to end before any of it counts.
  if (batches.size() > 1) {
    for (const Batch& batch : batches) submit(batch, true);
  }
  for (const Batch& batch : batches) {
    const v1::Receipt receipt = submit(batch, false);
    for (const std::string& warning : receipt.warnings())
      PrintWarning(Explain(warning, batch, name));
    if (applied == 0) total.set_first_seq(receipt.first_seq());
    total.set_last_seq(receipt.last_seq());
    applied += batch.lines.size();
    for (const v1::Volume& volume : receipt.taken())
      taken[volume.material()] += volume.cubic_metres();
  }
  Json report = {
      {"brushes", applied}, {"firstSeq", total.first_seq()}, {"lastSeq", total.last_seq()}};
  if (arguments.measure) report["taken"] = Json::array();
  for (const auto& [material, cubic_metres] : taken)
    report["taken"].push_back({{"material", material}, {"cubicMetres", cubic_metres}});
  PrintLine(report);
}

}  // namespace karst::cli
