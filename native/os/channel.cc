#include "os/channel.h"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "os/error.h"

namespace volcano {
namespace {

constexpr const char* kName = "a worker's channel";
// The kernel's limit for one message.
constexpr size_t kMaxFiles = 253;

// The fixed-size start of a message, with room for its descriptors.
struct Envelope {
  uint64_t textBytes = 0;
  iovec body{&textBytes, sizeof textBytes};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(kMaxFiles * sizeof(int))> control{};
  msghdr header{nullptr, 0, &body, 1, control.data(), control.size(), 0};
};

}  // namespace

std::pair<File, File> openChannel() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw systemError(errno, "open", kName);
  }
  return {File(ends[0], kName), File(ends[1], kName)};
}

void sendFiles(const File& channel, const std::vector<int>& descriptors, uint64_t textBytes) {
  require(descriptors.size() <= kMaxFiles, "a job's files fit in one message");
  Envelope envelope;
  envelope.textBytes = textBytes;
  const size_t bytes = descriptors.size() * sizeof(int);
  envelope.header.msg_controllen = bytes > 0 ? CMSG_SPACE(bytes) : 0;
  if (cmsghdr* const rights = CMSG_FIRSTHDR(&envelope.header)) {
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    rights->cmsg_len = CMSG_LEN(bytes);
    std::memcpy(CMSG_DATA(rights), descriptors.data(), bytes);
  }
  while (sendmsg(channel.descriptor(), &envelope.header, MSG_NOSIGNAL) < 0) {
    if (errno != EINTR) throw systemError(errno, "write", kName);
  }
}

std::optional<Message> receiveMessage(const File& channel) {
  Envelope envelope;
  ssize_t count = 0;
  while ((count = recvmsg(channel.descriptor(), &envelope.header, MSG_CMSG_CLOEXEC)) < 0) {
    if (errno != EINTR) throw systemError(errno, "read", kName);
  }
  if (count == 0) return std::nullopt;
  if (envelope.header.msg_flags & MSG_CTRUNC) throw systemError(EMFILE, "read", kName);

  Message message;
  if (const cmsghdr* const rights = CMSG_FIRSTHDR(&envelope.header)) {
    std::vector<int> descriptors((rights->cmsg_len - CMSG_LEN(0)) / sizeof(int));
    std::memcpy(descriptors.data(), CMSG_DATA(rights), descriptors.size() * sizeof(int));
    for (const int descriptor : descriptors) message.files.emplace_back(descriptor, "");
  }
  message.text.resize(envelope.textBytes);
  for (std::span<char> rest(message.text); !rest.empty();) {
    const size_t received = channel.readSome(rest).value_or(0);
    if (received == 0) return std::nullopt;
    rest = rest.subspan(received);
  }
  return message;
}

bool tieToParent(int parent) {
  for (const int number : {SIGINT, SIGHUP, SIGQUIT}) signal(number, SIG_IGN);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  return getppid() == parent;
}

}  // namespace volcano
