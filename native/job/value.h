// Plain data: a plan on its way in, or results on their way out. Reading a part that is missing or
// of the wrong kind throws an error that names it.
#pragma once

#include <climits>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "os/error.h"

namespace volcano {

class Value {
 public:
  using List = std::vector<Value>;
  using Fields = std::vector<std::pair<std::string, Value>>;
  // Only ever a result; it becomes a Float64Array.
  using Numbers = std::vector<double>;
  using Data = std::variant<std::monostate, bool, double, std::string, List, Fields, Numbers>;

  // The largest integer that a JavaScript number holds exactly.
  static constexpr uint64_t kMaxInteger = (uint64_t{1} << 53) - 1;

  Value() = default;
  Value(bool flag) : data_(flag) {}
  Value(double number) : data_(number) {}
  Value(uint64_t number) : data_(static_cast<double>(number)) {}
  Value(const char* text) : data_(std::string(text)) {}
  Value(std::string text) : data_(std::move(text)) {}
  Value(List list) : data_(std::move(list)) {}
  Value(Numbers numbers) : data_(std::move(numbers)) {}
  Value(Fields fields) : data_(std::move(fields)) {}

  const Data& data() const { return data_; }

  // The accessors below read a field of an object.
  bool has(std::string_view name) const { return find(name) != nullptr; }
  const Value& at(std::string_view name) const;
  // False if it is missing.
  bool flag(std::string_view name) const;
  uint64_t integer(std::string_view name, uint64_t least = 0, uint64_t most = kMaxInteger) const;
  int descriptor(std::string_view name) const {
    return static_cast<int>(integer(name, 0, INT_MAX));
  }
  double number(std::string_view name) const;
  const std::string& text(std::string_view name) const;
  const List& list(std::string_view name) const;
  // The index of the field's text among `choices`.
  size_t choice(std::string_view name, std::initializer_list<std::string_view> choices) const;

 private:
  const Value* find(std::string_view name) const;
  template <typename T>
  const T& get(std::string_view name, const char* kind) const;

  Data data_;
};

Error invalidPlan(const std::string& reason);

}  // namespace volcano
