#include "os/child_process.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <tuple>

#include "os/error.h"

namespace volcano {
namespace {

struct Launch {
  char* const* arguments;
  int input;
  int output;
  pid_t parent;
  int errorNumber;
};

// Runs in the parent's memory, with signals blocked, while the parent's thread waits.
int launchChild(void* argument) {
  Launch& launch = *static_cast<Launch*>(argument);
  for (int number = 1; number < NSIG; ++number) {
    struct sigaction action{};
    sigaction(number, nullptr, &action);
    // Node ignores the last two for its own sake.
    if (action.sa_handler != SIG_IGN || number == SIGPIPE || number == SIGXFSZ) {
      static_cast<void>(signal(number, SIG_DFL));
    }
  }
  sigset_t none;
  sigemptyset(&none);
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == launch.parent &&
      dup2(launch.input, STDIN_FILENO) >= 0 && dup2(launch.output, STDOUT_FILENO) >= 0) {
    // Node marks even this to be closed.
    fcntl(STDERR_FILENO, F_SETFD, 0);
    pthread_sigmask(SIG_SETMASK, &none, nullptr);
    execvp(launch.arguments[0], launch.arguments);
  }
  launch.errorNumber = errno;
  _exit(127);
}

// The end that reads, and the end that writes.
std::pair<File, File> makePipe(const std::string& name) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw systemError(errno, "run", name);
  return {File(ends[0], name), File(ends[1], name)};
}

}  // namespace

// posix_spawn cannot make a child die with its parent, and fork would copy the page tables.
ChildProcess::ChildProcess(const std::vector<std::string>& words, const std::string& name) {
  File written;
  std::tie(unread_, input_) = makePipe(name);
  std::tie(output_, written) = makePipe(name);
  for (const File* own : {&input_, &output_}) fcntl(own->descriptor(), F_SETFL, O_NONBLOCK);

  std::vector<char*> arguments(words.size() + 1);
  for (size_t at = 0; at < words.size(); ++at) arguments[at] = const_cast<char*>(words[at].c_str());
  Launch launch{arguments.data(), unread_.descriptor(), written.descriptor(), getpid(), 0};
  std::vector<std::max_align_t> stack((64 << 10) / sizeof(std::max_align_t));
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pid_ = clone(launchChild, stack.data() + stack.size(), CLONE_VM | CLONE_VFORK | SIGCHLD, &launch);
  const int number = pid_ < 0 ? errno : launch.errorNumber;
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (number == 0) return;
  while (pid_ > 0 && waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
  }
  throw systemError(number, "run", name);
}

ChildProcess::~ChildProcess() {
  if (pid_ == 0) return;
  kill(pid_, SIGKILL);
  while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

bool ChildProcess::ready(int milliseconds) const {
  std::array requests{pollfd{input_.descriptor(), POLLOUT, 0},
                      pollfd{output_.descriptor(), POLLIN, 0}};
  return poll(requests.data(), requests.size(), milliseconds) > 0;
}

std::optional<int> ChildProcess::reap() {
  int status = 0;
  const pid_t ended = waitpid(pid_, &status, WNOHANG);
  if (ended == 0) return std::nullopt;
  pid_ = 0;
  if (ended < 0) throw systemError(errno, "wait for", output_.name());
  return status;
}

}  // namespace volcano
