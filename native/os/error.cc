#include "os/error.h"

#include <cctype>
#include <cerrno>
#include <new>
#include <system_error>

namespace volcano {
namespace {

ErrorCode codeFor(int number) {
  switch (number) {
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
      return ErrorCode::kNoSpace;
    case EPIPE:
    case ECONNRESET:
      return ErrorCode::kBrokenPipe;
    case ENOMEM:
      return ErrorCode::kOutOfMemory;
    default:
      return ErrorCode::kIo;
  }
}

const char* adviceFor(int number) {
  switch (number) {
    case ENOENT:
    case ENOTDIR:
      return "; check the path";
    case EISDIR:
      return "; name a file";
    case EACCES:
      return "; check its permissions";
    case EMFILE:
      return "; raise `ulimit -n` or lower --parallel";
    case ENOMEM:
      return "; lower the budget with -S";
    default:
      return "";
  }
}

}  // namespace

Error systemError(int number, std::string_view action, std::string_view subject) {
  std::string reason = std::generic_category().message(number);
  reason[0] = static_cast<char>(std::tolower(static_cast<unsigned char>(reason[0])));
  std::string message = "cannot ";
  message.append(action).append(" ").append(subject).append(": ").append(reason);
  return {codeFor(number), message + adviceFor(number), number};
}

Error currentError() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return systemError(ENOMEM, "allocate", "memory");
  } catch (const std::system_error& error) {
    return systemError(error.code().value(), "start", "a thread");
  } catch (const std::exception& error) {
    return {ErrorCode::kInternal, std::string("internal error: ") + error.what()};
  }
}

void breach(const char* invariant) {
  throw Error(ErrorCode::kInternal, std::string("internal error: expected that ") + invariant);
}

}  // namespace volcano
