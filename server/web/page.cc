#include "server/web/page.h"

#ifdef KARST_WEB_VIEWER
#include "embedded/index.html.h"
#include "embedded/notices.txt.h"
#include "embedded/viewer.css.h"
#include "embedded/viewer.js.h"
#endif

namespace karst::web {

std::optional<PageFile> FindPageFile([[maybe_unused]] std::string_view path) {
#ifdef KARST_WEB_VIEWER
  if (path == "/") return PageFile{"text/html; charset=utf-8", embedded::kIndexHtml};
  if (path == "/viewer.js") return PageFile{"text/javascript; charset=utf-8", embedded::kViewerJs};
  if (path == "/viewer.css") return PageFile{"text/css; charset=utf-8", embedded::kViewerCss};
  if (path == "/notices.txt") return PageFile{"text/plain; charset=utf-8", embedded::kNoticesTxt};
#endif
  return std::nullopt;
}

}  // namespace karst::web
