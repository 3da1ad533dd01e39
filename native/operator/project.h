// Project: builds a new row from each of its input's, with a normalised key in front if asked. With
// several alternatives, each makes a batch of every input batch, under the same sequence.
#pragma once

#include "operator/batch_operator.h"
#include "operator/scratch_blocks.h"
#include "record/expression/projection.h"

namespace volcano {

class Project : public BatchOperator {
 public:
  // There is at least one alternative.
  Project(const Context& context, const std::vector<ProjectionPlan>& alternatives,
          std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)),
        alternatives_(alternatives),
        projector_(scratchBlocks(context.buffer)) {}

  Batch next() override {
    releaseClusters();
    const ProjectionPlan& plan = alternatives_[turn_];
    if (turn_ == 0) {
      const Batch batch = input_->next();
      if (batch.empty()) return {};
      projector_.bind(buffer_.memory(), batch, plan.inputFixedBytes);
      sequence_ = batch.sequence;
    }
    turn_ = (turn_ + 1) % alternatives_.size();
    const uint64_t bytes = projector_.measure(plan);
    const Pin& cluster = addCluster(bytes);
    return {projector_.write(plan, cluster.offset(), cluster.frame()), sequence_,
            fillsClusters(bytes)};
  }

 private:
  const std::vector<ProjectionPlan>& alternatives_;
  Projector projector_;
  size_t turn_ = 0;
  uint64_t sequence_ = 0;
};

}  // namespace volcano
