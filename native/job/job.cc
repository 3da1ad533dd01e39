#include "job/job.h"

#include <algorithm>
#include <thread>

#include "job/decode.h"
#include "os/channel.h"
#include "sync/stream_io.h"

namespace volcano {

Job::Job(std::shared_ptr<SharedMemory> memory, Value job, std::string text)
    : memory_(std::move(memory)),
      job_(std::move(job)),
      text_(std::move(text)),
      layout_(memory_->jobArea()),
      state_(layout_),
      stateBytes_(layout_.used().size()) {}

std::optional<Value> Job::coordinate(const std::vector<int>& channels) {
  std::optional<Value::Fields> results;
  state_.runThread(ThreadRole::kCoordinator, [&] {
    JobFiles files(job_, layout_, nullptr);
    const Program program(job_, layout_, files);
    if (job_.integer("processes") != channels.size() + 1) {
      throw invalidPlan("it has " + std::to_string(channels.size()) + " workers");
    }
    dispatch(channels, files);
    runFragments(program, 0);
    state_.workersDone().waitFor(channels.size(), Wait::kWorkers);
    throwIfCancelled();
    Value::Fields found = program.results(memory_->buffer());
    memory_->buffer().evictAll();
    require(memory_->buffer().heap().usedBytes() == 0, "a job leaves no pin");
    files.commit();
    results = std::move(found);
  });
  if (!results) {
    if (const std::optional<Error> error = state_.failure()) throw Error(*error);
    return std::nullopt;
  }
  results->emplace_back("progress", state_.describeProgress());
  results->emplace_back("peakBytes", memory_->buffer().heap().takePeakBytes());
  results->emplace_back("waits", state_.describeWaits(ThreadRole::kOperators));
  results->emplace_back("daemonWaits", state_.describeWaits(ThreadRole::kDaemon));
  return Value(std::move(*results));
}

void Job::work(uint32_t process, std::vector<File> files) {
  state_.runThread(ThreadRole::kCoordinator, [&] {
    JobFiles own(job_, layout_, &files);
    files.clear();
    runFragments(Program(job_, layout_, own), process);
  });
  state_.workersDone().arrive();
}

void Job::retire() {
  state_.reset();
  std::ranges::fill(layout_.used().subspan(stateBytes_), 0);
}

void Job::dispatch(const std::vector<int>& channels, const JobFiles& files) const {
  for (const int descriptor : channels) {
    const File channel = File::duplicate(descriptor, "a worker's channel");
    try {
      sendFiles(channel, files.descriptors(), text_.size());
      writeStream(channel, text_);
    } catch (const Error& error) {
      // The worker has died. Whoever started it knows why, and will cancel the job.
      if (error.code() != ErrorCode::kBrokenPipe) throw;
    }
  }
}

void Job::runFragments(const Program& program, uint32_t process) {
  const Value& settings = job_.at("tuning");
  const Tuning tuning = decodeTuning(settings);
  BufferManager& buffer = memory_->buffer();
  IoDaemons daemons(buffer, settings.integer("daemons", 0, 64),
                    [&](const auto& body) { state_.runThread(ThreadRole::kDaemon, body); });
  std::vector<std::jthread> threads;
  try {
    for (const Fragment& fragment : program.fragments()) {
      if (process >= fragment.members) continue;
      threads.emplace_back([&] {
        const Context context{buffer, daemons, state_.progress(),
                              tuning, process, fragment.members};
        state_.runThread(ThreadRole::kOperators, [&] { fragment.run(context); });
      });
    }
  } catch (...) {
    // The threads that did start would wait for the missing one for ever.
    state_.fail(currentError());
  }
  threads.clear();
  throwIfCancelled();
}

}  // namespace volcano
