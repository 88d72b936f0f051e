// The form in which our programs take points and boxes on the command line.
#pragma once

#include <CLI/CLI.hpp>
#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace karst {

// Adds a flag whose value is N numbers with commas between them.
template <std::size_t N, typename Target>
CLI::Option* AddNumbers(CLI::App& command, const std::string& flag, Target& target,
                        const std::string& form, const std::string& help) {
  const auto parse = [&target, flag, form](const CLI::results_t& values) {
    const std::string& text = values.front();
    const std::vector<std::string> parts = CLI::detail::split(text, ',');
    std::array<double, N> numbers{};
    bool good = parts.size() == N && !text.ends_with(',');
    for (std::size_t i = 0; good && i < N; ++i) {
      good = CLI::detail::lexical_cast(CLI::detail::trim_copy(parts[i]), numbers[i]) &&
             std::isfinite(numbers[i]);
    }
    if (!good) {
      throw CLI::ValidationError(flag, "expected finite numbers as " + form + ", not " + text);
    }
    target = numbers;
    return true;
  };
  return command.add_option(flag, CLI::callback_t(parse), help)->type_name(form);
}

}  // namespace karst
