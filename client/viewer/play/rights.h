#pragma once

#include <string>

#include "karst/client.h"

namespace karst::viewer {

// An older server does not say, so then all is offered.
inline bool MayPlay(const v1::WorldInfo& world) {
  return !world.has_caller() || world.caller().may_play();
}
inline bool MayEdit(const v1::WorldInfo& world) {
  return !world.has_caller() || world.caller().may_edit();
}
inline bool MayPlace(const v1::WorldInfo& world, int material) {
  return material == 0 || !world.materials(material - 1).admin_only() || !world.has_caller() ||
         world.caller().may_moderate();
}

// A refusal in words for a player, who cannot change the server's flags.
inline std::string Explain(const ClientError& error) {
  std::string text = error.what();
  const std::string flag = " (" + error.flag() + ")";
  if (text.ends_with(flag)) text.resize(text.size() - flag.size());
  if (text.starts_with("brushes[")) text.erase(0, text.find(": ") + 2);
  return text;
}

}  // namespace karst::viewer
