#include "operator/sort/compression.h"

#include <sys/wait.h>
#include <unistd.h>

#include <cstring>

#include "kernel/crc32.h"
#include "os/child_process.h"
#include "sync/waits.h"

namespace volcano {
namespace {

std::string nameOfProgram(const std::string& program) {
  return "the compress program '" + program + "'";
}

Error programFailed(const std::string& program, const std::string& how) {
  return {ErrorCode::kIo, nameOfProgram(program) + " " + how +
                              "; it must compress standard input to standard output, and undo that "
                              "when given -d"};
}

void awaitSuccess(ChildProcess& child, const std::string& program) {
  std::optional<int> ending;
  // It has closed its output, so it is usually about to end.
  int microseconds = 25;
  pollUntil(Wait::kStream, [&](int milliseconds) {
    if (milliseconds > 0) usleep(microseconds = std::min(2 * microseconds, 1000 * milliseconds));
    ending = child.reap();
    return ending.has_value();
  });
  const int status = ending.value_or(0);
  if (status == 0) return;
  throw programFailed(program, WIFSIGNALED(status)
                                   ? "was killed by signal " + std::to_string(WTERMSIG(status))
                                   : "ended with status " + std::to_string(WEXITSTATUS(status)));
}

// `room(done)` says where the output after its first `done` bytes goes. Returns the output's
// length.
template <typename Room>
uint64_t runFilter(const std::vector<std::string>& words, std::span<const char> input, Room room) {
  ChildProcess child(words, nameOfProgram(words[0]));
  uint64_t done = 0;
  for (std::optional<size_t> count; count != 0; done += count.value_or(0)) {
    throwIfCancelled();
    if (input.empty()) child.input() = File();
    pollUntil(Wait::kStream, [&](int milliseconds) { return child.ready(milliseconds); });
    if (!input.empty()) input = input.subspan(child.input().writeSome(input).value_or(0));
    count = child.output().readSome(room(done));
  }
  child.input() = File();
  awaitSuccess(child, words[0]);
  return done;
}

}  // namespace

Compressed compress(BufferManager& buffer, const std::string& program,
                    std::span<const char> plain) {
  // A program may expand what it is given, but not without end.
  const uint64_t limit = 8 * plain.size() + (1 << 20);
  Pin cluster = buffer.fixVirtual(roundUp(plain.size() / 2 + 1));
  const uint64_t bytes = runFilter({program}, plain, [&](uint64_t done) {
    if (done > limit) throw programFailed(program, "wrote many times as much as it was given");
    if (done == cluster.size()) {
      Pin larger = buffer.fixVirtual(2 * done + kPageBytes);
      std::memcpy(larger.data(), cluster.data(), done);
      cluster = std::move(larger);
    }
    return std::span(cluster.data(), cluster.size()).subspan(done);
  });
  return {{plain.size(), bytes, crc32Of({plain.data(), plain.size()})}, std::move(cluster)};
}

void decompress(const std::string& program, const Compression& compression, const char* compressed,
                char* plain) {
  const auto mismatch = [&] {
    return programFailed(program, "did not give back what it was given");
  };
  const uint64_t expected = compression.plainBytes;
  char surplus = 0;
  const uint64_t bytes =
      runFilter({program, "-d"}, {compressed, compression.compressedBytes}, [&](uint64_t done) {
        if (done > expected) throw mismatch();
        return done < expected ? std::span(plain + done, expected - done) : std::span(&surplus, 1);
      });
  if (bytes != expected || crc32Of({plain, bytes}) != compression.checksum) throw mismatch();
}

}  // namespace volcano
