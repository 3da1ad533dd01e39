// The two exceptions of the engine. The first Error of a job reaches the caller; every other
// thread then unwinds with Cancelled.
#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

namespace volcano {

enum class ErrorCode : uint32_t {
  kIo,
  kNoSpace,
  kBrokenPipe,
  kInvalidInput,
  kInputChanged,
  kInvalidPlan,
  kOutOfMemory,
  kBusy,
  kDamaged,
  kNewerFormat,
  kNotBlank,
  kNotFormatted,
  kNotFound,
  kTypeMismatch,
  kFunctionFailed,
  kInternal,
};

// The `code` of a VolcanoError, indexed by ErrorCode.
inline constexpr std::array kErrorCodeNames{
    "IO",           "NO_SPACE",      "BROKEN_PIPE", "INVALID_INPUT", "INPUT_CHANGED",
    "INVALID_PLAN", "OUT_OF_MEMORY", "BUSY",        "DAMAGED",       "NEWER_FORMAT",
    "NOT_BLANK",    "NOT_FORMATTED", "NOT_FOUND",   "TYPE_MISMATCH", "FUNCTION_FAILED",
    "INTERNAL"};

class Error : public std::runtime_error {
 public:
  Error(ErrorCode code, const std::string& message, int number = 0)
      : std::runtime_error(message), code_(code), number_(number) {}

  ErrorCode code() const { return code_; }
  // The errno behind it, or 0.
  int number() const { return number_; }

 private:
  ErrorCode code_;
  int number_;
};

class Cancelled : public std::exception {
 public:
  const char* what() const noexcept override { return "the job was cancelled"; }
};

// "cannot ACTION SUBJECT: REASON", with advice where the errno suggests some.
Error systemError(int number, std::string_view action, std::string_view subject);

// The exception being handled, as an Error.
Error currentError();

// These throw an internal error. For invariants whose breach could lose records.
[[noreturn]] void breach(const char* invariant);
inline void require(bool condition, const char* invariant) {
  if (!condition) breach(invariant);
}

}  // namespace volcano
