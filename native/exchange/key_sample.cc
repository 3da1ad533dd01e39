#include "exchange/key_sample.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "exchange/parcel.h"

namespace volcano {
namespace {

// A rank keeps at least half as many, so its share has a standard deviation of at most 1.6%.
constexpr size_t kKeysPerRank = 8192;
// Long keys are sampled more thinly, and keys that agree for longer than this are not divided.
constexpr size_t kBytesPerRank = 4 << 20;
constexpr size_t kLongestSampledKey = 2048;

struct MarkHeader {
  uint64_t sequence;
  double records;
  uint64_t keyBytes;
};

}  // namespace

std::string encodeMarks(std::span<const KeyMark> marks) {
  std::string bytes;
  for (const KeyMark& mark : marks) {
    const MarkHeader header{mark.sequence, mark.records, mark.key.size()};
    bytes.append(reinterpret_cast<const char*>(&header), sizeof header).append(mark.key);
  }
  return bytes;
}

void decodeMarks(std::string_view bytes, std::vector<KeyMark>& marks) {
  for (MarkHeader header{}; !bytes.empty(); bytes = bytes.substr(sizeof header + header.keyBytes)) {
    bytes.copy(reinterpret_cast<char*>(&header), sizeof header);
    marks.push_back({std::string(bytes.substr(sizeof header, header.keyBytes)), header.sequence,
                     header.records});
  }
}

std::vector<KeyMark> splitSample(std::vector<KeyMark> sample, uint64_t shares) {
  const auto placeOf = [](const KeyMark& mark) { return std::tie(mark.key, mark.sequence); };
  std::ranges::sort(sample, {}, placeOf);
  double total = 0;
  for (const KeyMark& mark : sample) total += mark.records;
  std::vector<KeyMark> starts(1);
  double before = 0;
  double tiedBefore = 0;
  for (size_t at = 0; at < sample.size(); ++at) {
    const KeyMark& mark = sample[at];
    if (at > 0 && placeOf(sample[at - 1]) != placeOf(mark)) tiedBefore = 0;
    before += mark.records;
    while (starts.size() < shares &&
           before * static_cast<double>(shares) > total * static_cast<double>(starts.size())) {
      starts.push_back({mark.key, mark.sequence, tiedBefore});
    }
    tiedBefore += mark.records;
  }
  starts.resize(shares, KeyMark(starts.back()));
  return starts;
}

SampleKeys::SampleKeys(const Context& context, KeyLayout key, const Port& port,
                       std::unique_ptr<Iterator> input)
    : context_(context),
      key_(key),
      port_(port),
      input_(std::move(input)),
      random_(uint64_t{port.indexOf(context)} << 32 | context.member) {}

Batch SampleKeys::next() {
  const Batch batch = input_->next();
  for (; nextDrawn_ - seen_ < batch.records.size(); nextDrawn_ += gap()) {
    draw(batch.records[nextDrawn_ - seen_], batch.sequence);
  }
  seen_ += batch.records.size();
  if (batch.empty() && !std::exchange(isSent_, true)) {
    for (KeyMark& mark : sample_) {
      mark.records = static_cast<double>(seen_) / static_cast<double>(sample_.size());
    }
    sendMessage(context_, port_, 0, encodeMarks(std::exchange(sample_, {})));
    port_.finish(port_.indexOf(context_));
  }
  return batch;
}

void SampleKeys::draw(const Record& record, uint64_t sequence) {
  const Key key = key_.of(context_.buffer.memory(), record);
  const bool isCut = key.size() > kLongestSampledKey;
  sample_.push_back({std::string(key.substr(0, kLongestSampledKey)), isCut ? 0 : sequence});
  keyBytes_ += sample_.back().key.size();
  // The members may have very different parts of the input.
  const size_t parts = std::min(context_.members, 8U);
  if (sample_.size() <= kKeysPerRank / parts && keyBytes_ <= kBytesPerRank / parts) return;
  chance_ /= 2;
  std::erase_if(sample_, [&](const KeyMark&) { return random_() % 2 == 0; });
  keyBytes_ = 0;
  for (const KeyMark& mark : sample_) keyBytes_ += mark.key.size();
}

uint64_t SampleKeys::gap() {
  return 1 + (chance_ < 1 ? std::geometric_distribution<uint64_t>(chance_)(random_) : 0);
}

}  // namespace volcano
