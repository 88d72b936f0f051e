#include "server/web/draft_report.h"

#include <nlohmann/json.hpp>

namespace karst::web {

std::string ReportOf(const DraftStatus& status) {
  nlohmann::json report = {{"file", status.file}, {"loading", status.is_loading}};
  if (const std::optional<DraftMistake>& mistake = status.mistake) {
    report["mistake"]["message"] = mistake->message;
    if (const std::optional<PlaceInText>& place = mistake->place) {
      report["mistake"]["place"] = {
          {"line", place->line}, {"column", place->column}, {"text", place->text}};
    }
  }
  // A file with a mistake need not be UTF-8.
  return report.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace karst::web
