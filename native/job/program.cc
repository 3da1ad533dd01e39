#include "job/program.h"

#include "exchange/rank_ranges.h"
#include "job/decode.h"
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "job/typed_input.h"
#include "operator/interleave.h"
#include "operator/measured.h"
#include "operator/merge.h"
#include "operator/sort_runs.h"

namespace volcano {
namespace {

uint32_t idOf(const Value& node) {
  return node.has("id") ? node.integer("id", 1, Recording::kMaxOperators - 1) : 0;
}

// Only the operators of a job that is profiled have ids.
template <typename Wrapper, typename Factory>
Factory measured(const Value& node, Factory make) {
  const uint32_t id = idOf(node);
  if (id == 0) return make;
  return [id, make = std::move(make)](const Context& context) {
    return std::make_unique<Wrapper>(id, make(context));
  };
}

}  // namespace

Program::Program(const Value& job, Layout& layout, Heap& heap, JobFiles& files, FunctionHost* host,
                 JobRanks* ranks)
    : processes_(job.integer("processes", 1, kMaxProcesses)),
      layout_(layout),
      heap_(heap),
      files_(files),
      host_(host),
      ranks_(ranks) {
  const auto members = static_cast<uint32_t>(job.integer("members", 1, processes_));
  addFragment(job, members, [&] {
    return [root = records(job.at("root"), members)](const Context& context) {
      const std::unique_ptr<Iterator> iterator = root(context);
      iterator->open();
      while (!iterator->next().empty()) {
      }
      iterator->close();
    };
  });
  for (const auto& [id, filter] : bitFilters_) {
    if (filter.setters == 0) throw invalidPlan("it tests bits that nothing sets");
  }
}

void Program::addFragment(const Value& placement, uint32_t members,
                          const std::function<std::function<void(const Context&)>()>& decode) {
  const auto first = static_cast<uint32_t>(
      placement.has("firstProcess") ? placement.integer("firstProcess", 0, processes_ - members)
                                    : 0);
  const Needs outer = std::exchange(needs_, {});
  auto run = decode();
  const Needs own = std::exchange(needs_, outer);
  if (own.caller && first > 0) throw invalidPlan("only the calling process can read a stream");
  const auto sharesHost = [&](const Fragment& other) {
    return other.callsFunctions && other.firstProcess < first + members &&
           first < other.firstProcess + other.members;
  };
  if (own.functions && (first == 0 || std::ranges::any_of(fragments_, sharesHost))) {
    throw invalidPlan("each fragment that calls functions needs workers of its own");
  }
  fragments_.push_back({first, members, own.functions, std::move(run)});
}

JobRanks& Program::ranks() const {
  if (!ranks_) throw invalidPlan("it crosses machines, but the job has no cluster");
  return *ranks_;
}

std::shared_ptr<const MappedInputs> Program::map(const std::shared_ptr<const ScanPlan>& inputs) {
  if (std::exchange(asksForMapping_, true)) throw invalidPlan("only one scan can be mapped");
  mapped_ = MappedInputs::make(heap_, layout_.one<MappedInputs::Shared>(), inputs);
  return mapped_;
}

void Program::run(const Fragment& fragment, const Context& context) const {
  try {
    fragment.run(context);
  } catch (const Error&) {
    if (mapped_) mapped_->check();
    throw;
  }
  if (mapped_) mapped_->check();
}

Value::Fields Program::results(BufferManager& buffer) const {
  Value::Fields fields;
  for (const auto& [name, collect] : results_) fields.emplace_back(name, collect(buffer));
  return fields;
}

IteratorFactory Program::records(const Value& node, uint32_t members) {
  const std::string& name = node.text("op");
  if (name == "merge") return measured<MeasuredIterator>(node, merge(node, members));
  if (name == "interleave") return measured<MeasuredIterator>(node, interleave(node, members));
  if (name == "exchange") return measured<MeasuredIterator>(node, exchange(node, members));
  for (const auto family : kFamilies) {
    for (const OperatorEntry& entry : family()) {
      if (name == entry.name) {
        return measured<MeasuredIterator>(node, entry.decode(*this, node, members));
      }
    }
  }
  throw invalidPlan("`op` cannot be '" + name + "'");
}

// Only sortRuns can stand below runRanges, which trusts the descriptors that it is given.
IteratorFactory Program::runs(const Value& node, uint32_t members, const SortInput& prepare) {
  if (node.choice("op", {"sortRuns", "exchange"}) == 1) {
    node.at("partition").choice("kind", {"broadcast"});
    if (node.has("parcelBytes")) throw invalidPlan("runs cannot be read from another machine");
    auto make = consumer(node, members, [&](uint32_t count) {
      return measured<MeasuredIterator>(node.at("input"), runs(node.at("input"), count, prepare));
    });
    return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
  }
  const auto plan = keep(decodeSortRuns(node));
  const Value& source = node.at("input");
  IteratorFactory input = prepare ? prepare(source, members) : records(source, members);
  if (node.has("reduce") && node.at("reduce").text("op") == "combine") {
    input = givingRows(decodeLayout(node.at("reduce"), "types"), source, std::move(input));
  }
  return [plan, grant = &layout_.one<MemoryGrant::Shared>(), spill = &files_.spill(),
          input](const Context& context) {
    return std::make_unique<SortRuns>(context, *plan, *grant, *spill, input(context));
  };
}

Factory<std::unique_ptr<Streams>> Program::streams(const Value& node, uint32_t members,
                                                   KeyLayout key) {
  const size_t op = node.choice("op", {"runRanges", "exchange", "rankRanges"});
  if (op == 2) return rankRanges(node, members, key);
  if (op == 1) {
    auto make =
        consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
    return
        [make](const Context& context) { return std::make_unique<ExchangeStreams>(make(context)); };
  }
  const Value& source = node.at("input");
  // Without an exchange each member has runs of its own, and takes all of them.
  const bool isShared = source.text("op") == "exchange";
  return
      [key, isShared, isUnique = node.flag("unique"), spill = &files_.spill(),
       input = measured<MeasuredIterator>(source, runs(source, members))](const Context& context) {
        return std::make_unique<RunRanges>(SortContext{context, *spill, key}, isShared,
                                           input(context), isUnique);
      };
}

Factory<std::unique_ptr<Streams>> Program::rankRanges(const Value& node, uint32_t members,
                                                      KeyLayout key) {
  const Value& source = node.at("input");
  const bool gathers = node.flag("gathers");
  if (members > 1 && (gathers || source.text("op") != "exchange")) {
    throw invalidPlan("members can divide only runs that they share");
  }
  noteMeeting();
  const auto reach = gathers ? Port::Reach::kFirstRank : Port::Reach::kAllRanks;
  const auto plan = std::make_shared<RankRangesPlan>(
      RankRangesPlan{node.flag("unique"),
                     decodeClusterBytes(node, "parcelBytes"),
                     {},
                     ranks().newPorts(members, 0, reach),
                     ranks().newPorts(members, node.integer("slack", 1, 1 << 16), reach)});
  const SortInput sampled = [&](const Value& input, uint32_t sorters) {
    plan->samples = ranks().newPorts(sorters, 0, Port::Reach::kFirstRank);
    return [plan, key, below = records(input, sorters)](const Context& context) {
      return std::make_unique<SampleKeys>(context, key, plan->samples[context.member],
                                          below(context));
    };
  };
  return [plan, key, spill = &files_.spill(),
          input = measured<MeasuredIterator>(
              source, runs(source, members, gathers ? SortInput() : sampled))](
             const Context& context) {
    return std::make_unique<RankRanges>(SortContext{context, *spill, key}, *plan, input(context));
  };
}

IteratorFactory Program::merge(const Value& node, uint32_t members) {
  const KeyLayout key = decodeKey(node.at("key"));
  return [key,
          input = measured<MeasuredStreams>(
              node.at("input"), streams(node.at("input"), members, key))](const Context& context) {
    return std::make_unique<Merge>(context, key, input(context));
  };
}

Factory<std::unique_ptr<Streams>> Program::exchangedStreams(const Value& node, uint32_t members) {
  node.choice("op", {"exchange"});
  return measured<MeasuredStreams>(node, streams(node, members, {}));
}

IteratorFactory Program::interleave(const Value& node, uint32_t members) {
  const Value& source = node.at("input");
  source.at("partition").choice("kind", {"inOrder"});
  return [keepsNumbers = node.flag("keepsNumbers"),
          input = exchangedStreams(source, members)](const Context& context) {
    return std::make_unique<Interleave>(input(context), keepsNumbers);
  };
}

IteratorFactory Program::exchange(const Value& node, uint32_t members) {
  auto make =
      consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
  return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
}

Factory<Consumer> Program::consumer(const Value& node, uint32_t members,
                                    const std::function<IteratorFactory(uint32_t)>& input) {
  const bool isInterchange = !node.has("producers");
  const auto producers =
      isInterchange ? members : static_cast<uint32_t>(node.integer("producers", 1, processes_));
  noteMeeting();
  ExchangePlan decoded = decodeExchange(node, members);
  decoded.spill = files_.hasSpill() ? &files_.spill() : nullptr;
  const auto slack = static_cast<uint32_t>(node.integer("slack", 0, 1 << 30));
  const bool isByProducer = decoded.partition.isByProducer();
  std::vector<Port> made;
  if (node.has("parcelBytes")) {
    if (producers != members || (isByProducer && isInterchange) ||
        !decoded.partition.splitters.empty()) {
      throw invalidPlan("this exchange cannot cross machines");
    }
    decoded.parcelBytes = decodeClusterBytes(node, "parcelBytes");
    decoded.partition.seed = kRankSeed;
    made = ranks().newPorts(members, slack,
                            isByProducer ? Port::Reach::kFirstRank : Port::Reach::kAllRanks);
  } else {
    made.emplace_back(layout_, producers, members, slack, isByProducer);
  }
  const auto plan = keep(std::move(decoded));
  const auto portOf = [ports = keep(std::move(made))](const Context& context) -> const Port& {
    return (*ports)[ports->size() == 1 ? 0 : context.member];
  };
  const auto decodeProducer = [&] {
    return [portOf, plan, below = input(producers)](const Context& context) {
      return std::make_unique<Producer>(context, *plan, portOf(context), below(context));
    };
  };
  if (isInterchange) {
    return [portOf, plan, makeProducer = decodeProducer()](const Context& context) {
      return Consumer(context, *plan, portOf(context), makeProducer(context));
    };
  }
  addFragment(node, producers, [&] {
    return [portOf, makeProducer = decodeProducer(), id = idOf(node),
            waits = node.flag("startsOnDemand")](const Context& context) {
      const OperatorScope scope(id);
      if (waits) portOf(context).awaitDemand();
      makeProducer(context)->run();
    };
  });
  return [portOf, plan](const Context& context) {
    return Consumer(context, *plan, portOf(context), nullptr);
  };
}

}  // namespace volcano
