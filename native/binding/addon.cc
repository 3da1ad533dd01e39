// The addon's functions. lib/addon/surface.ts describes them.
#include <fcntl.h>
#include <napi.h>
#include <poll.h>
#include <unistd.h>

#include "binding/convert.h"
#include "binding/network_handle.h"
#include "binding/segment_handle.h"
#include "binding/thread_work.h"
#include "binding/volume_handle.h"
#include "binding/worker_handle.h"
#include "format/gensort.h"
#include "job/decode.h"
#include "job/decode_lines.h"
#include "job/decode_tables.h"
#include "os/channel.h"
#include "os/inspect.h"

namespace volcano {
namespace {

// `target` has a name, and a path or a descriptor.
File openTarget(const Value& target, int flags) {
  const std::string& name = target.text("name");
  if (target.has("path")) return File::open(target.text("path"), flags, name);
  return File::duplicate(target.descriptor("descriptor"), name);
}

Value inspectInput(const Value& target) {
  const File file = openTarget(target, O_RDONLY | O_NONBLOCK);
  const FileFacts facts = inspect(file);
  if (!facts.seekable) return {};
  const uint64_t start = std::min(file.seek(0, SEEK_CUR), facts.bytes);
  if (target.flag("consume")) file.seek(0, SEEK_END);
  return Value::Fields{
      {"start", start}, {"end", facts.bytes}, {"version", versionOf(file)}, {"cold", facts.cold}};
}

Value isReadable(const Value& target) {
  return openTarget(target, O_RDONLY | O_NONBLOCK).ready(POLLIN, 0);
}

Value inspectOutput(const Value& target) {
  return acceptsPositionedWrites(openTarget(target, O_PATH));
}

Value stageFile(const Value& output) {
  Replacement(output.text("path"), output.text("name")).commitAs(output.text("stagedPath"), false);
  return {};
}

Value describeErrno(const Value& failure) {
  const Error error = systemError(static_cast<int>(failure.integer("number", 1, 4095)),
                                  failure.text("action"), failure.text("subject"));
  return Value::Fields{{"code", kErrorCodeNames[static_cast<size_t>(error.code())]},
                       {"message", error.what()}};
}

Value createChannel(const Value&) {
  auto [own, workers] = openChannel();
  return Value::List{static_cast<double>(own.release()), static_cast<double>(workers.release())};
}

template <Value (*kFunction)(const Value&)>
Napi::Value plainFunction(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(),
                           [&] { return toJavaScript(info.Env(), kFunction(toValue(info[0]))); });
}

Napi::Value surveyTable(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(), [&]() -> Napi::Value {
    const auto stopped = std::make_shared<std::atomic<bool>>(false);
    const auto stop = [stopped] { *stopped = true; };
    const auto work = [stopped, request = toValue(info[0])] {
      return runSurvey(request, *stopped);
    };
    Napi::Object survey = Napi::Object::New(info.Env());
    survey.Set("stop",
               Napi::Function::New(info.Env(), [stop](const Napi::CallbackInfo&) { stop(); }));
    survey.Set("result", runOnThread(info.Env(), work, stop, [](const Value&) {}));
    return survey;
  });
}

Value constants() {
  Value::List waits;
  for (const WaitName& wait : kWaitNames) {
    waits.emplace_back(
        Value::Fields{{"name", wait.name}, {"category", wait.category}, {"meaning", wait.meaning}});
  }
  Value::List instructionSets{"portable"};
  if (supports(InstructionSet::kAvx2)) instructionSets.emplace_back("avx2");
  if (supports(InstructionSet::kAvx512)) instructionSets.emplace_back("avx512");
  return Value::Fields{{"pageBytes", kPageBytes},
                       {"batchRecords", kBatchRecords},
                       {"maxRecordBytes", kMaxRecordBytes},
                       {"maxBudgetBytes", uint64_t{1} << (kOffsetBits - 1)},
                       {"maxProcesses", kMaxProcesses},
                       {"maxRanks", JobRanks::kMaxRanks},
                       {"parcelWindow", uint64_t{Courier::kWindow}},
                       {"maxClusterBytes", kMaxClusterBytes},
                       {"maxTableColumns", uint64_t{kMaxTableColumns}},
                       {"deviceMagic", std::string(kMagic)},
                       {"gensortRecordBytes", uint64_t{kGensortRecordBytes}},
                       {"gensortKeyBytes", uint64_t{kGensortKeyBytes}},
                       {"errorCodes", Value::List(kErrorCodeNames.begin(), kErrorCodeNames.end())},
                       {"instructionSets", std::move(instructionSets)},
                       {"waits", std::move(waits)}};
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports.Set("constants", toJavaScript(env, constants()));
  exports.Set("Segment", SegmentHandle::define(env));
  exports.Set("Network", NetworkHandle::define(env));
  exports.Set("stageFile", Napi::Function::New<plainFunction<stageFile>>(env));
  exports.Set("Volume", VolumeHandle::define(env));
  exports.Set("inspectInput", Napi::Function::New<plainFunction<inspectInput>>(env));
  exports.Set("inspectLocale", Napi::Function::New<plainFunction<describeLocale>>(env));
  exports.Set("isReadable", Napi::Function::New<plainFunction<isReadable>>(env));
  exports.Set("acceptsPositionedWrites", Napi::Function::New<plainFunction<inspectOutput>>(env));
  exports.Set("describeErrno", Napi::Function::New<plainFunction<describeErrno>>(env));
  exports.Set("openChannel", Napi::Function::New<plainFunction<createChannel>>(env));
  exports.Set("surveyTable", Napi::Function::New<surveyTable>(env));
  exports.Set("Worker", WorkerHandle::define(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(volcano, initialize)

}  // namespace volcano
