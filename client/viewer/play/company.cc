#include "client/viewer/play/company.h"

namespace karst::viewer {

void Company::Update(std::optional<glm::dvec3> eye, double seconds) try {
  constexpr double kEyeStep = 4;  // Metres.
  until_retry_ -= seconds;
  if (!spectator_ && until_retry_ > 0) return;
  if (!spectator_) spectator_.emplace(client_);
  if (eye && eye_ ? glm::distance(*eye, *eye_) > kEyeStep : eye != eye_)
    spectator_->SetEye(eye_ = eye);
  if (!eye) others_.reset();
  if (others_) others_->Advance(seconds);
  std::optional<Spectator::News> news = spectator_->Poll();
  if (!news) return;
  roster_ = std::move(news->roster);
  if (!eye || !news->state) return;
  if (!others_) others_.emplace(news->rules);
  others_->Add(*news->state);
} catch (const ClientError&) {
  spectator_.reset();
  eye_.reset();
  others_.reset();
  roster_.Clear();
  until_retry_ = 10;
}

}  // namespace karst::viewer
