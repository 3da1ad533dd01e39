#include "job/job.h"

#include <algorithm>
#include <thread>

#include "job/decode.h"
#include "job/describe_recording.h"
#include "job/early_flush.h"
#include "os/affinity.h"
#include "os/channel.h"
#include "sync/stream_io.h"

namespace volcano {

Job::Job(std::shared_ptr<SharedMemory> memory, Value job, std::string text)
    : memory_(std::move(memory)),
      job_(std::move(job)),
      text_(std::move(text)),
      layout_(memory_->jobArea()),
      state_(layout_, job_),
      ranks_(job_.has("cluster") ? std::make_unique<JobRanks>(job_.at("cluster"), layout_)
                                 : nullptr) {}

void Job::runProcess(uint32_t process, const std::function<void()>& body) const {
  ProcessRecord& record = state_.recording().processes[process];
  record.pid = getpid();
  const uint64_t start = nowNanoseconds(CLOCK_PROCESS_CPUTIME_ID);
  state_.runThread(ThreadRole::kCoordinator, process, body);
  record.cpuNanoseconds = nowNanoseconds(CLOCK_PROCESS_CPUTIME_ID) - start;
}

Value Job::coordinate(const std::vector<int>& channels, Network* network) {
  const Recording& recording = state_.recording();
  recording.shared.startNanoseconds = nowNanoseconds();
  Value::Fields outcome;
  runProcess(0, [&] { outcome.emplace_back("results", lead(channels, network)); });
  const bool succeeded = !outcome.empty();
  if (const std::optional<Error> error = succeeded ? std::nullopt : state_.failure()) {
    const char* const code = kErrorCodeNames[static_cast<size_t>(error->code())];
    outcome.emplace_back("error", Value::Fields{{"code", code}, {"message", error->what()}});
  }
  // The workers that are alive get a moment to finish their part of the recording.
  for (int tries = 0; recording.options.isDetailed && tries < 20 &&
                      state_.workersDone().arrived() < channels.size();
       ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  BufferManager& buffer = memory_->buffer();
  outcome.emplace_back("progress", state_.describeProgress());
  if (ranks_) outcome.emplace_back("traffic", ranks_->describeTraffic());
  outcome.emplace_back("peakBytes", buffer.heap().takePeakBytes());
  const std::vector<PoolCounts> pools = buffer.takePoolCounts();
  if (recording.options.isDetailed)
    outcome.emplace_back("recording", describeRecording(recording, pools, deviceNames_));
  return outcome;
}

Value::Fields Job::lead(const std::vector<int>& channels, Network* network) {
  JobFiles files(job_, layout_, nullptr, deviceNames_);
  const Program program(job_, layout_, memory_->buffer().heap(), files, nullptr, ranks_.get());
  if (job_.integer("processes") != channels.size() + 1) {
    throw invalidPlan("it has " + std::to_string(channels.size()) + " workers");
  }
  if (ranks_ && !network) throw invalidPlan("it is for a cluster");
  const auto courier =
      ranks_ ? ranks_->startCourier(*network, state_, memory_, decodeTuning(job_.at("tuning")),
                                    files.hasSpill() ? &files.spill() : nullptr)
             : nullptr;
  dispatch(channels, files);
  std::optional<EarlyFlush> flush;
  if (job_.has("output") && job_.at("output").flag("sync") && files.output().positioned) {
    flush.emplace(files.output().device->file(), state_.progress());
  }
  runFragments(program, 0);
  state_.workersDone().waitFor(channels.size(), Wait::kWorkers);
  if (courier) ranks_->finish(*courier);
  throwIfCancelled();
  Value::Fields results = program.results(memory_->buffer());
  memory_->buffer().evictAll();
  require(memory_->buffer().heap().usedBytes() == 0, "a job leaves no pin");
  blockingOn(Wait::kSync, [&] {
    if (flush) flush->finish();
    files.commit();
  });
  return results;
}

void Job::work(uint32_t process, std::vector<File> files, FunctionHost* host) {
  runProcess(process, [&] {
    JobFiles own(job_, layout_, &files, deviceNames_);
    files.clear();
    runFragments(Program(job_, layout_, memory_->buffer().heap(), own, host, ranks_.get()),
                 process);
  });
  state_.workersDone().arrive();
}

void Job::retire() {
  memory_->clearJobArea(layout_.used().size());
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
  IoDaemons daemons(buffer, settings.integer("daemons", 0, 64), [&](const auto& body) {
    state_.runThread(ThreadRole::kDaemon, process, body);
  });
  Recording::Shared& shared = state_.recording().shared;
  // The courier counts as one.
  uint32_t total = ranks_ ? 1 : 0;
  for (const Fragment& fragment : program.fragments()) total += fragment.members;
  shared.operatorThreads = total;

  const auto run = [&, binds = settings.flag("affinity")](const Fragment& fragment) {
    if (binds) bindToProcessor(process);
    const uint32_t member = process - fragment.firstProcess;
    const Context context{buffer, daemons, state_.progress(), tuning, member, fragment.members};
    state_.runThread(ThreadRole::kOperators, process, [&] { program.run(fragment, context); });
    ++shared.stalledThreads;
  };
  std::vector<std::jthread> threads;
  const Fragment* own = nullptr;
  try {
    for (const Fragment& fragment : program.fragments()) {
      if (process - fragment.firstProcess >= fragment.members) continue;
      if (fragment.callsFunctions) {
        own = &fragment;
      } else {
        threads.emplace_back(run, std::cref(fragment));
      }
    }
  } catch (...) {
    // The threads that did start would wait for the missing one for ever.
    state_.fail(currentError());
  }
  blockingOn(Wait::kWorkers, [&] {
    if (own) run(*own);
    threads.clear();
  });
  throwIfCancelled();
}

}  // namespace volcano
