#include "job/value.h"

#include <algorithm>
#include <cmath>

namespace volcano {

Error invalidPlan(const std::string& reason) {
  return {ErrorCode::kInvalidPlan, "invalid plan: " + reason};
}

const Value* Value::find(std::string_view name) const {
  const auto* const fields = std::get_if<Fields>(&data_);
  if (!fields) return nullptr;
  for (const auto& [fieldName, value] : *fields) {
    if (fieldName == name && !std::holds_alternative<std::monostate>(value.data_)) return &value;
  }
  return nullptr;
}

const Value& Value::at(std::string_view name) const {
  const Value* const value = find(name);
  if (!value) throw invalidPlan("`" + std::string(name) + "` is missing");
  return *value;
}

template <typename T>
const T& Value::get(std::string_view name, const char* kind) const {
  const T* const value = std::get_if<T>(&at(name).data_);
  if (!value) throw invalidPlan("`" + std::string(name) + "` must be " + kind);
  return *value;
}

bool Value::flag(std::string_view name) const {
  return has(name) && get<bool>(name, "a boolean");
}

uint64_t Value::integer(std::string_view name, uint64_t least, uint64_t most) const {
  const double number = get<double>(name, "a number");
  if (std::floor(number) != number || number < static_cast<double>(least) ||
      number > static_cast<double>(most)) {
    throw invalidPlan("`" + std::string(name) + "` must be an integer from " +
                      std::to_string(least) + " to " + std::to_string(most));
  }
  return static_cast<uint64_t>(number);
}

double Value::number(std::string_view name) const {
  return get<double>(name, "a number");
}

const std::string& Value::text(std::string_view name) const {
  return get<std::string>(name, "a string");
}

const Value::List& Value::list(std::string_view name) const {
  return get<List>(name, "an array");
}

size_t Value::choice(std::string_view name, std::initializer_list<std::string_view> choices) const {
  const auto* const found = std::ranges::find(choices, text(name));
  if (found != choices.end()) return found - choices.begin();
  std::string reason = "`" + std::string(name) + "` is '" + text(name) + "', not one of";
  for (const std::string_view choice : choices) reason.append(" '").append(choice).append("'");
  throw invalidPlan(reason);
}

}  // namespace volcano
